/* Runs a stream's governor while that stream is at work, and tells the host of a missed target. */
#include "core/schedule/target.h"

#include "core/base/event.h"

/* A stream with a target is idle this long after its last request, and then slows nothing. */
#define IDLE_NS (2 * QD_SECOND)

bool qdi_stream_count_for_target(const struct qdi_request *request, uint64_t now_ns)
{
    qd_stream *stream = request->stream;
    struct qdi_ended ended = {.latency_ns = now_ns - request->arrived_ns,
                              .sent_ns = request->state == QDI_WAITING ? now_ns : request->sent_ns,
                              .last = !stream->in_flight && !stream->waiting};

    stream->active_until_ns = now_ns + IDLE_NS;
    return qdi_governor_count(&stream->governor, stream->config.latency_target_ns, &ended);
}

struct qdi_order qdi_stream_review_target(qd_stream *stream, struct qdi_demand demand,
                                          uint64_t now_ns)
{
    struct qdi_governor *governor = &stream->governor;
    uint32_t target_us = qdi_target_us(stream->config.latency_target_ns);
    qd_event event = {.kind = QD_EVENT_TARGET_MISSED,
                      .device = stream->config.device,
                      .before = governor->missed,
                      .stream = stream};

    if (!target_us || (now_ns >= stream->active_until_ns && !stream->waiting && !stream->in_flight))
        return (struct qdi_order){0};
    int32_t rate = qdi_governor_review(governor, target_us, demand, now_ns);
    event.after = governor->missed;
    event.reason = governor->missed ? QD_REASON_LATENCY_HIGH : QD_REASON_LATENCY_LOW;
    qdi_event_post_change(stream->schedule->base, &event);
    return (struct qdi_order){target_us, rate};
}
