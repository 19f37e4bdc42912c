/* The order of levels within the fair tier, where `level_order` asks for one. */
#ifndef QDI_CORE_SCHEDULE_LEVELS_H
#define QDI_CORE_SCHEDULE_LEVELS_H

#include "core/schedule/schedule.h"

/* Of these fair lanes, those of the highest level, or of one that has been passed over too often.
 */
uint32_t qdi_levels_next(const struct qdi_schedule *schedule, uint32_t lanes);

/* This fair lane is being served, and lower levels are passed over. */
void qdi_levels_serve(struct qdi_schedule *schedule, unsigned lane);

#endif
