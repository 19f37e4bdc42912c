/* One stream's latency target: the account of its requests, and what it asks of other streams. */
#ifndef QDI_CORE_SCHEDULE_TARGET_H
#define QDI_CORE_SCHEDULE_TARGET_H

#include "core/schedule/schedule.h"

/* Counts a request that has ended in any way. Returns true if the next review cannot wait. */
bool qdi_stream_count_for_target(const struct qdi_request *request, uint64_t now_ns);

/* Its order, given the demand of the paced streams. That is zeroed if it has no target at work. */
struct qdi_order qdi_stream_review_target(qd_stream *stream, struct qdi_demand demand,
                                          uint64_t now_ns);

#endif
