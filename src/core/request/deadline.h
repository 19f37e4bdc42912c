/* What is due for single requests: their deadlines, and calls of the abort hook. */
#ifndef QDI_CORE_REQUEST_DEADLINE_H
#define QDI_CORE_REQUEST_DEADLINE_H

#include "core/request/slots.h"

/* Enters, moves or removes a request after a change in its state or flags. */
void qdi_deadline_update(struct qdi_slots *slots, struct qdi_request *request);

/* Makes the abort hook due, once for each attempt in flight. */
void qdi_deadline_want_abort(struct qdi_slots *slots, struct qdi_request *request);

/* The abort hook is about to be called. */
void qdi_deadline_aborting(struct qdi_slots *slots, struct qdi_request *request);

/*
 * For when the timer has fired: a request that has QDI_ABORT or has expired, or NULL. The timer is
 * set again, to fire at once after a request was returned.
 */
struct qdi_request *qdi_deadline_due(struct qdi_slots *slots);

#endif
