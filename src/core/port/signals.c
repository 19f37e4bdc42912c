/* Gives each signal its cause, severity and epoch, and takes it to a ceiling. */
#include "core/port/signals.h"

#include "core/base/event.h"
#include "core/port/line.h"
#include "util/settings.h"

/* A mean of fewer samples than this is too rough to cut a ceiling by. */
#define MIN_LATENCY_SAMPLES 8

void qdi_port_derive(qd_port *port)
{
    const qd_port_config *config = &port->config;

    port->monitored = qdi_ceiling_is_set(&port->ceiling) || port->ceiling.pauses ||
                      port->throttled || config->latency_threshold_ns[0] || config->throttle_ns ||
                      config->throttle_depth;
    port->sent |= !port->monitored;
    qdi_line_note_room(port);
}

static void raise_on_port(qd_port *port, struct qdi_signal signal)
{
    signal.in_flight = port->in_flight;
    if (qdi_ceiling_signal(&port->ceiling, &signal) == QD_VERDICT_NEW) {
        port->sent = false;
        port->latency_samples = 0;
        port->latency_sum_ns = 0;
    }
    qdi_port_derive(port);
}

static uint32_t severity_of(const qd_port *port, qd_signal source)
{
    return qdi_count_or(port->config.severity[source], (uint32_t)source + 1);
}

static qd_cause cause_of(const qd_result *result)
{
    return result->flags & QD_RESULT_MAINTENANCE ? QD_CAUSE_MAINTENANCE : QD_CAUSE_CONTENTION;
}

bool qdi_signals_heed_queue_full(const qd_port *port)
{
    return severity_of(port, QD_SIGNAL_QUEUE_FULL) != 0;
}

/* Also gives the ceiling the attempt's round trip, by which its recovery is timed. */
static struct qdi_signal signal_from(struct qdi_ceiling *ceiling,
                                     const struct qdi_port_attempt *attempt, qd_cause cause,
                                     qd_signal source)
{
    static const uint8_t reasons[] = {[QD_SIGNAL_QUEUE_FULL] = QD_REASON_QUEUE_FULL,
                                      [QD_SIGNAL_TIMEOUT] = QD_REASON_TIMEOUT,
                                      [QD_SIGNAL_HOST] = QD_REASON_RESOURCES};

    ceiling->round_trip_ns = attempt->round_trip_ns;
    return (struct qdi_signal){.cause = cause,
                               .severity = severity_of(ceiling->port, source),
                               .reason = (qd_reason)reasons[source],
                               .current = qdi_ceiling_is_current(ceiling, cause, attempt->epoch),
                               .rejected = source == QD_SIGNAL_QUEUE_FULL};
}

void qdi_signals_timeout(qd_port *port, const struct qdi_port_attempt *attempt)
{
    raise_on_port(port,
                  signal_from(&port->ceiling, attempt, QD_CAUSE_CONTENTION, QD_SIGNAL_TIMEOUT));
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
        raise_on_port(port, (struct qdi_signal){
                                .severity = (uint32_t)qdi_min(severity + passed - 1, QD_SEVERITIES),
                                .reason = QD_REASON_LATENCY_HIGH,
                                .current = true,
                            });
}

static void on_success(qd_port *port, const struct qdi_port_attempt *attempt)
{
    bool paused = port->ceiling.pauses;

    qdi_ceiling_success(&port->ceiling, qdi_or(attempt->round_trip_ns, attempt->latency_ns));
    if (paused)
        qdi_port_derive(port);
    if (port->config.latency_threshold_ns[0] && !attempt->slow &&
        qdi_ceiling_is_current(&port->ceiling, QD_CAUSE_CONTENTION, attempt->epoch))
        sample_latency(port, attempt->latency_ns);
}

/* No completion is coming to make room, so only a timer can bring the next try. */
static void pause_port(qd_port *port, uint64_t round_trip_ns)
{
    uint64_t delay_ns = qd_backoff_pause_ns(port->ceiling.pauses++, round_trip_ns);
    qd_event event = {
        .kind = QD_EVENT_PAUSE, .reason = QD_REASON_QUEUE_FULL, .after = delay_ns, .port = port};

    qdi_timer_set(port->all->base, &port->pause_timer, qdi_port_now(port) + delay_ns);
    qdi_event_post(port->all->base, &event);
}

void qdi_signals_path_full(struct qdi_ceiling *ceiling, const struct qdi_port_attempt *attempt,
                           const qd_result *result, uint32_t in_flight)
{
    struct qdi_signal signal =
        signal_from(ceiling, attempt, cause_of(result), QD_SIGNAL_QUEUE_FULL);

    signal.in_flight = in_flight;
    qdi_ceiling_signal(ceiling, &signal);
}

void qdi_signals_port_full(qd_port *port, const struct qdi_port_attempt *attempt,
                           const qd_result *result)
{
    if (!port->in_flight)
        pause_port(port, attempt->round_trip_ns);
    raise_on_port(port,
                  signal_from(&port->ceiling, attempt, cause_of(result), QD_SIGNAL_QUEUE_FULL));
}

void qdi_signals_reply(qd_port *port, const struct qdi_port_attempt *attempt,
                       const qd_result *result)
{
    if (result->outcome == QD_IO_OK && port->monitored)
        on_success(port, attempt);
    if (result->flags & QD_RESULT_HOST_RESOURCES)
        raise_on_port(port, signal_from(&port->ceiling, attempt, cause_of(result), QD_SIGNAL_HOST));
    if (port->monitored)
        qdi_line_note_room(port);
}

void qdi_signals_host(qd_port *port, qd_cause cause, uint32_t severity, uint64_t round_trip_ns)
{
    port->ceiling.round_trip_ns = round_trip_ns;
    raise_on_port(port,
                  (struct qdi_signal){
                      .cause = cause,
                      .severity = severity,
                      .reason = QD_REASON_HOST,
                      .current = port->sent || port->ceiling.causes[cause].next_ns == QD_NEVER,
                  });
}
