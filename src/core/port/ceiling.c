/* Turns replies into congestion signals, and applies the cuts and the recovery that they call for.
 */
#include "core/port/ceiling.h"

#include "core/base/event.h"
#include "core/port/line.h"
#include "util/settings.h"

#define EPOCH_BITS 16
/* A mean of fewer samples than this is too rough to cut a ceiling by. */
#define MIN_LATENCY_SAMPLES 8
/* A round trip that has shrunk by this factor is no noise. */
#define HEALED_FACTOR 4

struct signal {
    qd_cause cause;
    uint32_t severity;
    qd_reason reason;
    bool current; /* It comes from the current epoch. */
    bool rejected;
};

uint32_t qdi_ceiling_value(const qd_port *port)
{
    uint32_t limit = (uint32_t)qdi_min(port->ceilings[0].limit, port->ceilings[1].limit);

    return limit < port->all->max_requests ? limit : QD_UNLIMITED;
}

static void post(qd_port *port, qd_event_kind kind, qd_reason reason, uint64_t before,
                 uint64_t after)
{
    qd_event event = {
        .kind = kind, .reason = reason, .before = before, .after = after, .port = port};

    qdi_event_post_change(port->all->base, &event);
}

/* Works out all that is derived from the two ceilings, which stood at `before`. */
static void derive(qd_port *port, uint32_t before, qd_reason reason)
{
    const qd_port_config *config = &port->config;
    uint64_t next_ns = QD_NEVER;

    port->allowed = UINT32_MAX;
    port->epochs = 0;
    port->longest_trip_ns = qdi_max(port->longest_trip_ns, port->round_trip_ns);
    for (unsigned cause = 0; cause < QDI_CAUSES; cause++) {
        const qd_ceiling *ceiling = &port->ceilings[cause];
        port->allowed = (uint32_t)qdi_min(port->allowed, ceiling->limit - ceiling->withheld);
        port->epochs |= (uint32_t)(uint16_t)port->detectors[cause].epoch << cause * EPOCH_BITS;
        next_ns = qdi_min(next_ns, ceiling->next_ns);
    }
    /* A port that rejects everything has earned no recovery. */
    qdi_timer_set(port->all->base, &port->recovery_timer, port->pauses ? QD_NEVER : next_ns);
    port->monitored = port->allowed < port->all->max_requests || port->pauses || port->throttled ||
                      config->latency_threshold_ns[0] || config->throttle_ns ||
                      config->throttle_depth;
    port->sent |= !port->monitored;
    post(port, QD_EVENT_CEILING, reason, before, qdi_ceiling_value(port));
    qdi_line_note_room(port);
}

static void raise_signal(qd_port *port, const struct signal *signal)
{
    qd_detector *detector = &port->detectors[signal->cause];
    uint32_t before = qdi_ceiling_value(port);
    qd_congestion congestion = {
        .verdict =
            qd_detector_signal(detector, detector->epoch - !signal->current, signal->severity),
        .severity = signal->severity,
        .in_flight = port->in_flight,
        .rejected = signal->rejected,
        .keep_period = (uint8_t)port->config.keep_period,
        /* With nothing in flight it shows no depth to stay away from, so recover at once. */
        .round_trip_ns = port->in_flight ? port->round_trip_ns : 0,
    };

    qd_ceiling_cut(&port->ceilings[signal->cause], &port->config.backoff, &congestion,
                   qdi_port_now(port));
    if (congestion.verdict == QD_VERDICT_NEW) {
        port->sent = false;
        port->latency_samples = 0;
        port->latency_sum_ns = 0;
    }
    derive(port, before, signal->reason);
}

static uint32_t severity_of(const qd_port *port, qd_signal source)
{
    return qdi_count_or(port->config.severity[source], (uint32_t)source + 1);
}

bool qdi_ceiling_heeds_queue_full(const qd_port *port)
{
    return severity_of(port, QD_SIGNAL_QUEUE_FULL) != 0;
}

static bool is_current(const qd_port *port, const struct qdi_port_attempt *attempt, qd_cause cause)
{
    return !(uint16_t)((attempt->epochs ^ port->epochs) >> cause * EPOCH_BITS);
}

static void signal_from(qd_port *port, const struct qdi_port_attempt *attempt, qd_cause cause,
                        qd_signal source, qd_reason reason)
{
    port->round_trip_ns = attempt->round_trip_ns;
    raise_signal(port, &(struct signal){
                           .cause = cause,
                           .severity = severity_of(port, source),
                           .reason = reason,
                           .current = is_current(port, attempt, cause),
                           .rejected = source == QD_SIGNAL_QUEUE_FULL,
                       });
}

void qdi_ceiling_timeout(qd_port *port, const struct qdi_port_attempt *attempt)
{
    signal_from(port, attempt, QD_CAUSE_CONTENTION, QD_SIGNAL_TIMEOUT, QD_REASON_TIMEOUT);
}

static void sample_latency(qd_port *port, uint64_t latency_ns)
{
    const uint64_t *thresholds = port->config.latency_threshold_ns;
    uint32_t severity = severity_of(port, QD_SIGNAL_LATENCY);
    uint32_t passed = 0;

    port->latency_sum_ns += latency_ns;
    if (++port->latency_samples < qdi_max(port->in_flight, MIN_LATENCY_SAMPLES))
        return;
    uint64_t mean_ns = port->latency_sum_ns / port->latency_samples;
    port->latency_samples = 0;
    port->latency_sum_ns = 0;
    while (passed < QDI_COUNT(port->config.latency_threshold_ns) && thresholds[passed] &&
           mean_ns > thresholds[passed])
        passed++;
    if (passed && severity)
        raise_signal(port, &(struct signal){
                               .severity = (uint32_t)qdi_min(severity + passed - 1, QD_SEVERITIES),
                               .reason = QD_REASON_LATENCY_HIGH,
                               .current = true,
                           });
}

/* A period that was counted in the round trips of a sick target must not outlast its healing. */
static void shorten_periods(qd_port *port)
{
    for (unsigned cause = 0; cause < QDI_CAUSES; cause++) {
        qd_ceiling *ceiling = &port->ceilings[cause];
        uint64_t next_ns = ceiling->next_ns;
        /* An escalation to the same severity cuts nothing, and starts the period again. */
        qd_congestion same = {.verdict = QD_VERDICT_ESCALATION,
                              .severity = next_ns == QD_NEVER ? 0 : ceiling->severity,
                              .round_trip_ns = port->round_trip_ns};
        qd_ceiling_cut(ceiling, &port->config.backoff, &same, qdi_port_now(port));
        ceiling->next_ns = qdi_min(ceiling->next_ns, next_ns);
    }
    port->longest_trip_ns = 0;
    derive(port, qdi_ceiling_value(port), QD_REASON_NONE);
}

static void on_success(qd_port *port, const struct qdi_port_attempt *attempt)
{
    port->round_trip_ns = qdi_or(attempt->round_trip_ns, attempt->latency_ns);
    if (port->pauses) {
        port->pauses = 0;
        for (unsigned cause = 0; cause < QDI_CAUSES; cause++)
            port->ceilings[cause].next_ns =
                qdi_max(port->ceilings[cause].next_ns, qdi_port_now(port));
        derive(port, qdi_ceiling_value(port), QD_REASON_NONE);
    }
    if (port->round_trip_ns < port->longest_trip_ns / HEALED_FACTOR)
        shorten_periods(port);
    if (port->config.latency_threshold_ns[0] && is_current(port, attempt, QD_CAUSE_CONTENTION) &&
        !attempt->slow)
        sample_latency(port, attempt->latency_ns);
}

/* No completion is coming to make room, so only a timer can bring the next try. */
static void pause_port(qd_port *port, uint64_t round_trip_ns)
{
    uint64_t delay_ns = qd_backoff_pause_ns(port->pauses++, round_trip_ns);

    qdi_timer_set(port->all->base, &port->pause_timer, qdi_port_now(port) + delay_ns);
    post(port, QD_EVENT_PAUSE, QD_REASON_QUEUE_FULL, 0, delay_ns);
}

void qdi_ceiling_reply(qd_port *port, const struct qdi_port_attempt *attempt,
                       const qd_result *result)
{
    qd_cause cause =
        result->flags & QD_RESULT_MAINTENANCE ? QD_CAUSE_MAINTENANCE : QD_CAUSE_CONTENTION;

    if (result->outcome == QD_IO_FULL) {
        if (!port->in_flight)
            pause_port(port, attempt->round_trip_ns);
        signal_from(port, attempt, cause, QD_SIGNAL_QUEUE_FULL, QD_REASON_QUEUE_FULL);
    } else if (result->outcome == QD_IO_OK && port->monitored) {
        on_success(port, attempt);
    }
    if (result->flags & QD_RESULT_HOST_RESOURCES)
        signal_from(port, attempt, cause, QD_SIGNAL_HOST, QD_REASON_RESOURCES);
    if (port->monitored)
        qdi_line_note_room(port);
}

void qdi_ceiling_signal(qd_port *port, qd_cause cause, uint32_t severity, uint64_t round_trip_ns)
{
    port->round_trip_ns = round_trip_ns;
    raise_signal(port, &(struct signal){
                           .cause = cause,
                           .severity = severity,
                           .reason = QD_REASON_HOST,
                           .current = port->sent || port->ceilings[cause].next_ns == QD_NEVER,
                       });
}

void qdi_ceiling_recover(qd_port *port)
{
    uint32_t before = qdi_ceiling_value(port);

    for (unsigned cause = 0; cause < QDI_CAUSES; cause++)
        qd_ceiling_recover(&port->ceilings[cause], &port->config.backoff, port->round_trip_ns,
                           qdi_port_now(port));
    derive(port, before, QD_REASON_RECOVERY);
}

static uint32_t configured_max(const qd_port *port)
{
    return (uint32_t)qdi_min(qdi_or(port->config.max_in_flight, QD_UNLIMITED),
                             port->all->max_requests);
}

void qdi_ceiling_configure(qd_port *port)
{
    uint32_t before = qdi_ceiling_value(port);

    for (unsigned cause = 0; cause < QDI_CAUSES; cause++) {
        qd_ceiling *ceiling = &port->ceilings[cause];
        uint32_t allowed = ceiling->limit - ceiling->withheld;
        ceiling->utilisation = port->config.utilisation;
        ceiling->max = configured_max(port);
        if (ceiling->next_ns == QD_NEVER)
            allowed = ceiling->limit = ceiling->max;
        ceiling->limit = (uint32_t)qdi_min(ceiling->limit, ceiling->max);
        ceiling->withheld = (uint32_t)qdi_sub(ceiling->limit, allowed);
    }
    derive(port, before, QD_REASON_HOST);
}

void qdi_ceiling_init(qd_port *port)
{
    for (unsigned cause = 0; cause < QDI_CAUSES; cause++)
        port->ceilings[cause] = (qd_ceiling){.limit = configured_max(port), .next_ns = QD_NEVER};
    qdi_ceiling_configure(port);
}
