/* Applies the cuts and the recovery that signals call for, and keeps slots for urgent requests. */
#include "core/port/ceiling.h"

#include "core/base/event.h"
#include "util/settings.h"

/* A round trip that has shrunk by this factor is no noise. */
#define HEALED_FACTOR 4
/* An urgent stream counts as active for this long, so that a sparse log keeps its slot. */
#define URGENT_ACTIVE_NS (10 * QD_SECOND)
/* One slot in this many is kept for it. */
#define RESERVE_FRACTION 32
/* Under this, one idle slot is too much of a ceiling to keep for more than two round trips. */
#define SMALL_CEILING 16

uint32_t qdi_ceiling_value(const struct qdi_ceiling *ceiling)
{
    uint32_t limit = (uint32_t)qdi_min(ceiling->causes[0].limit, ceiling->causes[1].limit);

    return limit < ceiling->port->all->max_requests ? limit : QD_UNLIMITED;
}

/* An event for a change that is about to be made. */
static qd_event begin_change(const struct qdi_ceiling *ceiling, qd_reason reason)
{
    return (qd_event){.kind = ceiling->path ? QD_EVENT_PATH_CEILING : QD_EVENT_CEILING,
                      .reason = reason,
                      .device = ceiling->device,
                      .before = qdi_ceiling_value(ceiling),
                      .path = ceiling->path,
                      .port = ceiling->port};
}

/* Works out all that follows from the limits of the two causes. */
static void end_change(struct qdi_ceiling *ceiling, qd_event event)
{
    struct qdi_base *base = ceiling->port->all->base;
    uint64_t next_ns = QD_NEVER;

    ceiling->allowed = UINT32_MAX;
    ceiling->longest_trip_ns = qdi_max(ceiling->longest_trip_ns, ceiling->round_trip_ns);
    for (const qd_ceiling *own = ceiling->causes; own < ceiling->causes + QDI_CAUSES; own++) {
        ceiling->allowed = (uint32_t)qdi_min(ceiling->allowed, own->limit - own->withheld);
        next_ns = qdi_min(next_ns, own->next_ns);
    }
    /* A port that rejects everything has earned no recovery. */
    qdi_timer_set(base, &ceiling->recovery_timer, ceiling->pauses ? QD_NEVER : next_ns);
    event.after = qdi_ceiling_value(ceiling);
    qdi_event_post_change(base, &event);
}

/* The port's utilisation may have been switched since the limit was last moved. */
static qd_ceiling *limit_of(struct qdi_ceiling *ceiling, unsigned cause)
{
    ceiling->causes[cause].utilisation = ceiling->port->config.utilisation;
    return &ceiling->causes[cause];
}

bool qdi_ceiling_is_current(const struct qdi_ceiling *ceiling, qd_cause cause, uint32_t epoch)
{
    uint32_t now = ceiling->port->epoch;

    return now - epoch <= now - ceiling->since[cause];
}

qd_verdict qdi_ceiling_signal(struct qdi_ceiling *ceiling, const struct qdi_signal *signal)
{
    qd_port *port = ceiling->port;
    qd_detector *detector = &ceiling->detectors[signal->cause];
    qd_event event = begin_change(ceiling, signal->reason);
    qd_congestion congestion = {
        .verdict =
            qd_detector_signal(detector, detector->epoch - !signal->current, signal->severity),
        .severity = signal->severity,
        .in_flight = signal->in_flight,
        .rejected = signal->rejected,
        .keep_period = (uint8_t)port->config.keep_period,
        /* With nothing in flight it shows no depth to stay away from, so recover at once. */
        .round_trip_ns = signal->in_flight ? ceiling->round_trip_ns : 0,
    };
    qd_verdict verdict = (qd_verdict)congestion.verdict;
    qd_ceiling *limit = limit_of(ceiling, signal->cause);

    if (port->config.give_back &&
        qd_ceiling_ease(limit, &port->config.backoff, &congestion, qdi_port_now(port))) {
        congestion.verdict = QD_VERDICT_EASING;
        detector->severity = signal->severity;
    }
    qd_ceiling_cut(limit, &port->config.backoff, &congestion, qdi_port_now(port));
    if (verdict == QD_VERDICT_NEW)
        ceiling->since[signal->cause] = ++port->epoch;
    event.severity = signal->severity;
    event.verdict = congestion.verdict;
    end_change(ceiling, event);
    return verdict;
}

void qdi_ceiling_recover(struct qdi_ceiling *ceiling)
{
    qd_event event = begin_change(ceiling, QD_REASON_RECOVERY);

    for (unsigned cause = 0; cause < QDI_CAUSES; cause++)
        qd_ceiling_recover(limit_of(ceiling, cause), &ceiling->port->config.backoff,
                           ceiling->round_trip_ns, qdi_port_now(ceiling->port));
    end_change(ceiling, event);
}

static void resume_recovery(struct qdi_ceiling *ceiling)
{
    ceiling->pauses = 0;
    for (qd_ceiling *own = ceiling->causes; own < ceiling->causes + QDI_CAUSES; own++)
        own->next_ns = qdi_max(own->next_ns, qdi_port_now(ceiling->port));
    end_change(ceiling, begin_change(ceiling, QD_REASON_NONE));
}

/* A period that was counted in the round trips of a sick target must not outlast its healing. */
static void shorten_periods(struct qdi_ceiling *ceiling)
{
    for (unsigned cause = 0; cause < QDI_CAUSES; cause++) {
        qd_ceiling *own = limit_of(ceiling, cause);
        uint64_t next_ns = own->next_ns;
        /* An escalation to the same severity cuts nothing, and starts the period again. */
        qd_congestion same = {.verdict = QD_VERDICT_ESCALATION,
                              .severity = next_ns == QD_NEVER ? 0 : own->severity,
                              .round_trip_ns = ceiling->round_trip_ns};
        qd_ceiling_cut(own, &ceiling->port->config.backoff, &same, qdi_port_now(ceiling->port));
        own->next_ns = qdi_min(own->next_ns, next_ns);
    }
    ceiling->longest_trip_ns = 0;
    end_change(ceiling, begin_change(ceiling, QD_REASON_NONE));
}

void qdi_ceiling_success(struct qdi_ceiling *ceiling, uint64_t round_trip_ns)
{
    ceiling->round_trip_ns = round_trip_ns;
    if (ceiling->pauses)
        resume_recovery(ceiling);
    if (round_trip_ns < ceiling->longest_trip_ns / HEALED_FACTOR)
        shorten_periods(ceiling);
}

static bool keeps_urgent_slots(const struct qdi_ceiling *ceiling, uint64_t now_ns)
{
    bool brief = ceiling->allowed < SMALL_CEILING && ceiling->round_trip_ns;

    return ceiling->allowed > 1 && qdi_ceiling_is_set(ceiling) &&
           qdi_sub(now_ns, ceiling->urgent_ns) <=
               (brief ? 2 * ceiling->round_trip_ns : URGENT_ACTIVE_NS);
}

qd_blocked qdi_ceiling_blocks(const struct qdi_ceiling *ceiling, uint32_t in_flight,
                              uint64_t now_ns)
{
    uint64_t kept = qdi_max(ceiling->allowed / RESERVE_FRACTION, 1);

    if (in_flight >= ceiling->allowed)
        return QD_BLOCKED_ALL;
    return in_flight - ceiling->urgent_in_flight + kept >= ceiling->allowed &&
                   keeps_urgent_slots(ceiling, now_ns)
               ? QD_BLOCKED_RESERVE
               : QD_BLOCKED_NONE;
}

/* A path's ceiling is under its port's, so it need not keep to `max_in_flight` itself. */
static uint32_t configured_max(const struct qdi_ceiling *ceiling)
{
    const qd_port *port = ceiling->port;
    uint32_t max = ceiling->path ? 0 : port->config.max_in_flight;

    return (uint32_t)qdi_min(qdi_or(max, QD_UNLIMITED), port->all->max_requests);
}

void qdi_ceiling_configure(struct qdi_ceiling *ceiling)
{
    qd_event event = begin_change(ceiling, QD_REASON_HOST);

    for (qd_ceiling *own = ceiling->causes; own < ceiling->causes + QDI_CAUSES; own++) {
        uint32_t allowed = own->limit - own->withheld;
        own->max = configured_max(ceiling);
        if (own->next_ns == QD_NEVER)
            allowed = own->limit = own->max;
        own->limit = (uint32_t)qdi_min(own->limit, own->max);
        own->withheld = (uint32_t)qdi_sub(own->limit, allowed);
    }
    end_change(ceiling, event);
}

void qdi_ceiling_init(struct qdi_ceiling *ceiling, qd_port *port, qd_path *path, uint32_t device)
{
    ceiling->port = port;
    ceiling->path = path;
    ceiling->device = device;
    qdi_timer_init(&ceiling->recovery_timer, NULL);
    for (unsigned cause = 0; cause < QDI_CAUSES; cause++) {
        ceiling->causes[cause] =
            (qd_ceiling){.limit = configured_max(ceiling), .next_ns = QD_NEVER};
        ceiling->since[cause] = port->epoch;
    }
    qdi_ceiling_configure(ceiling);
}
