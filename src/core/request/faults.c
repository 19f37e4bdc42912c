/* Bounds a request's retries by count and by time. */
#include "core/request/faults.h"

#include "util/math.h"

#define CLOCK_SHIFT 20

static uint32_t coarse_time(uint64_t now_ns)
{
    return (uint32_t)(now_ns >> CLOCK_SHIFT);
}

void qdi_faults_note(struct qdi_request *request, uint64_t now_ns)
{
    if (request->flags & QDI_FAULTED)
        return;
    request->flags |= QDI_FAULTED;
    request->first_fault = coarse_time(now_ns);
    request->tried = 0;
    request->retries = 0;
}

uint64_t qdi_faults_age_ns(const struct qdi_request *request, uint64_t now_ns)
{
    return (uint64_t)(uint32_t)(coarse_time(now_ns) - request->first_fault) << CLOCK_SHIFT;
}

bool qdi_faults_spend_retry(struct qdi_request *request, const qd_controller_config *config,
                            uint32_t extra, uint64_t now_ns)
{
    bool spent = config->max_retries != QD_UNLIMITED &&
                 request->retries >= qdi_min(config->max_retries + (uint64_t)extra, UINT8_MAX);

    request->retries = (uint8_t)qdi_min(request->retries + 1U, UINT8_MAX);
    return !spent && qdi_faults_age_ns(request, now_ns) < config->retry_ns;
}
