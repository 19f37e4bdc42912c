/* Events wait in a ring until the engine can call the host. */
#ifndef QDI_CORE_BASE_EVENT_H
#define QDI_CORE_BASE_EVENT_H

#include "core/base/base.h"

void qdi_event_post(struct qdi_base *base, const qd_event *event);

/* Posts an event about a value, unless its `before` and `after` are the same. */
void qdi_event_post_change(struct qdi_base *base, const qd_event *event);

/* Takes the oldest event, or after those a count of any that were lost. False if there is none. */
bool qdi_event_take(struct qdi_base *base, qd_event *event);

#endif
