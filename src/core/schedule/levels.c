/* Serves the highest level first, and bounds how often the others are passed over. */
#include "core/schedule/levels.h"

/* Levels are counted from 0 for low. */
#define HIGH (QD_HIGH - QD_LOW)

static uint32_t lanes_of(unsigned level)
{
    return ((UINT32_C(1) << QDI_OPS) - 1) << level * QDI_OPS;
}

uint32_t qdi_levels_next(const struct qdi_schedule *schedule, uint32_t lanes)
{
    for (unsigned level = 0; level < HIGH; level++) {
        uint32_t own = lanes & lanes_of(level);
        if (own == lanes || (own && schedule->passed_level[level] >= QDI_MAX_PASSES))
            return own;
        lanes -= own;
    }
    return lanes;
}

void qdi_levels_serve(struct qdi_schedule *schedule, unsigned lane)
{
    for (unsigned level = 0; level < HIGH; level++) {
        uint8_t *passed = &schedule->passed_level[level];
        if (level == lane / QDI_OPS || !(schedule->busy_lanes & lanes_of(level)))
            *passed = 0;
        else if (level < lane / QDI_OPS && *passed < QDI_MAX_PASSES)
            ++*passed;
    }
}
