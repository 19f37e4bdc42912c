/* A request's record of its failed attempts, by which retries are bounded and routed. */
#ifndef QDI_CORE_REQUEST_FAULTS_H
#define QDI_CORE_REQUEST_FAULTS_H

#include <qdepth/controller.h>

#include "core/request/request.h"

/* An attempt has failed. The record starts with the first. */
void qdi_faults_note(struct qdi_request *request, uint64_t now_ns);

/* The time since the first, to about a millisecond. */
uint64_t qdi_faults_age_ns(const struct qdi_request *request, uint64_t now_ns);

/*
 * Counts a failure that may be the request's own. Returns false if its retries, with `extra` more,
 * or its time for them are spent.
 */
bool qdi_faults_spend_retry(struct qdi_request *request, const qd_controller_config *config,
                            uint32_t extra, uint64_t now_ns);

#endif
