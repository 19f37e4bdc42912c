/* A device as a member of a budget: its room then comes from there, and its samples go there. */
#ifndef QDI_CORE_DEVICE_BUDGET_H
#define QDI_CORE_DEVICE_BUDGET_H

#include "core/device/device.h"

/* `member` is zeroed, and as long as qdi_member_bytes() says. */
void qdi_budget_join(struct qdi_device *device, qd_budget *budget, struct qdi_member *member);

/* Returns the memory that it was given on joining. */
struct qdi_member *qdi_budget_leave(struct qdi_device *device);

/* Comes before sending, and renews its room if that is out of date. */
void qdi_budget_before_sending(struct qdi_device *device);

/* Comes once it can send no more. Returns true if it should try again, for there may be room. */
bool qdi_budget_after_sending(struct qdi_device *device);

/* Takes what the latency targets in the rest of its budget ask. */
void qdi_budget_hear(struct qdi_device *device, const struct qdi_pacing *others);

#endif
