/* Attempts that go wrong: what the host and the port are told, and what becomes of the request. */
#ifndef QDI_CORE_ENGINE_FAILURE_H
#define QDI_CORE_ENGINE_FAILURE_H

#include "core/engine/engine.h"
#include "core/port/signals.h"

/* Posts an event about an attempt. */
void qdi_report_attempt(const struct qdi_request *request, qd_event_kind kind, qd_reason reason,
                        uint64_t value);

/* What its port needs to know of an attempt. */
struct qdi_port_attempt qdi_attempt_for_port(const struct qdi_request *request);

/* An attempt has timed out. It stays out until the host returns it. */
void qdi_attempt_timed_out(qd_controller *controller, struct qdi_request *request);

/*
 * Resends, holds or finishes a request whose attempt has left its path without success. `flags` are
 * those that it had while the attempt was out.
 */
void qdi_attempt_failed(qd_controller *controller, struct qdi_request *request,
                        const qd_result *result, uint16_t flags);

#endif
