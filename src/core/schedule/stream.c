/* Checks and applies the settings of streams. */
#include "core/schedule/stream.h"

#include "core/schedule/queue.h"
#include "util/settings.h"

/* No timer reaches further, so nothing may count on a request's ageing by then. */
#define LONGEST_DELAY_NS (UINT64_C(1) << 62)
/* A request may spend this part of its latency target in the host before it goes first. */
#define DELAY_PART 16
/*
 * A stream with a looser target is paced as if of 64 times its weight. Else a light one would miss
 * its target whenever large writes must be rare, though it does no harm.
 */
#define LOOSER_WEIGHT (6 * QDI_OCTAVE)

void qdi_schedule_init(struct qdi_schedule *schedule, struct qdi_base *base)
{
    schedule->base = base;
    for (unsigned lane = 0; lane < QDI_LANES; lane++)
        qdi_heap_init(&schedule->lanes[lane].streams);
    qdi_schedule_only_urgent(schedule, false);
    qdi_list_init(&schedule->parked[0]);
    qdi_list_init(&schedule->parked[1]);
    qdi_list_init(&schedule->streams);
}

void qdi_schedule_configure(struct qdi_schedule *schedule, bool limited,
                            const qd_routing_config *routing)
{
    bool by_level = limited || routing->level_order;

    schedule->level_order = routing->level_order;
    if (by_level == schedule->by_level && routing->strict_order == schedule->strict_order)
        return;
    schedule->by_level = by_level;
    schedule->strict_order = routing->strict_order;
    QDI_LIST_EACH (link, &schedule->streams)
        qdi_lanes_leave(qdi_stream_of_sibling(link), false);
    for (unsigned lane = 0; lane < QDI_LANES; lane++)
        schedule->lanes[lane].shift = 0;
    QDI_LIST_EACH (link, &schedule->streams)
        qdi_queue_refresh(qdi_stream_of_sibling(link));
}

static const char *check(const qd_stream_config *config)
{
    if (config->reserved)
        return "reserved: must be zero";
    if (config->urgency > QD_URGENT)
        return "urgency: is not a qd_urgency";
    if (config->weight > QD_MAX_WEIGHT)
        return "weight: is above QD_MAX_WEIGHT";
    if (config->min_iops > QD_SECOND)
        return "min_iops: is above one a nanosecond";
    return config->max_iops && config->min_iops > config->max_iops ? "min_iops: is above max_iops"
                                                                   : NULL;
}

const char *qdi_stream_load(qd_stream_config *config, const qd_stream_config *given)
{
    const char *problem = NULL;

    *config = (qd_stream_config){0};
    if (given)
        problem = qdi_load_sized(config, sizeof *config, given, given->struct_size);
    config->urgency = (uint32_t)qdi_or(config->urgency, QD_NORMAL);
    if (config->max_iops == QD_UNLIMITED)
        config->max_iops = 0;
    if (config->max_bytes_per_second == QD_UNLIMITED_BYTES)
        config->max_bytes_per_second = 0;
    if (config->latency_target_ns >= LONGEST_DELAY_NS)
        config->latency_target_ns = 0;
    config->max_delay_ns = qdi_or(config->max_delay_ns, config->latency_target_ns / DELAY_PART);
    if (config->max_delay_ns >= LONGEST_DELAY_NS)
        config->max_delay_ns = 0;
    return problem ? problem : check(config);
}

const char *qd_stream_check(const qd_stream_config *config)
{
    qd_stream_config loaded;

    return qdi_stream_load(&loaded, config);
}

void qdi_stream_init(qd_stream *stream, struct qdi_schedule *schedule)
{
    stream->schedule = schedule;
    stream->number = ++schedule->made;
    qdi_list_init(&stream->queue);
    qdi_list_init(&stream->retired);
    stream->last_retried = &stream->queue;
    qdi_timer_init(&stream->timer, &stream->waiting);
    qdi_list_append(&schedule->streams, &stream->sibling);
}

static bool has_rate_or_target(const qd_stream *stream)
{
    const qd_stream_config *config = &stream->config;

    return config->max_delay_ns || config->min_iops || config->max_iops ||
           config->max_bytes_per_second || config->cap || stream->pace.rate;
}

void qdi_stream_configure(qd_stream *stream, const qd_stream_config *config,
                          struct qdi_shared_cap *cap)
{
    qdi_shared_cap_assign(stream, cap);
    if (config->latency_target_ns != stream->config.latency_target_ns)
        qdi_governor_init(&stream->governor);
    qdi_rates_change(&stream->rates, &stream->config, config, qdi_now(stream->schedule->base));
    stream->config = *config;
    stream->share_rate = qdi_share_rate(config->weight);
    stream->max_in_flight = (uint32_t)qdi_or(config->max_in_flight, QD_UNLIMITED);
    stream->max_waiting = (uint32_t)qdi_or(config->max_waiting, QD_UNLIMITED);
    stream->level = (uint8_t)(config->urgency == QD_URGENT ? QDI_BORN_URGENT : config->urgency);
    stream->has_latency_target = config->latency_target_ns;
    stream->has_rate_or_target = has_rate_or_target(stream);
    qdi_queue_note_room(stream);
    qdi_queue_refresh(stream);
}

/* A logarithm. */
static int32_t paced_weight(const qd_stream *stream)
{
    return qdi_log(stream->config.weight) + stream->has_latency_target * LOOSER_WEIGHT;
}

void qdi_stream_take_demand(qd_stream *stream, uint64_t elapsed_ns, struct qdi_demand *sum)
{
    qdi_pace_take_demand(&stream->pace, paced_weight(stream), elapsed_ns, sum);
    if (stream->waiting && stream->pace.next_ns > qdi_now(stream->schedule->base))
        stream->pace.held_rate = stream->pace.rate;
}

void qdi_stream_set_pace(qd_stream *stream, const struct qdi_orders *orders)
{
    int32_t rate = qdi_orders_rate(orders, qdi_target_us(stream->config.latency_target_ns));

    if (!qdi_pace_set(&stream->pace, qdi_stream_is_born_urgent(stream) ? 0 : rate,
                      paced_weight(stream), orders->tightest.target_us,
                      qdi_now(stream->schedule->base)))
        return;
    stream->has_rate_or_target = has_rate_or_target(stream);
    qdi_queue_refresh(stream);
}

void qdi_stream_close(qd_stream *stream, bool removed)
{
    stream->closed = true;
    stream->removed |= removed;
    stream->max_waiting = 0;
    qdi_shared_cap_assign(stream, NULL);
    qdi_queue_note_room(stream);
}

int qdi_stream_refuse(qd_stream *stream)
{
    if (stream->closed)
        return QD_ERR_CLOSED;
    stream->refused = true;
    return QD_ERR_FULL;
}

void qdi_stream_detach(qd_stream *stream)
{
    qdi_timer_set(stream->schedule->base, &stream->timer, QD_NEVER);
    qdi_list_unlink(&stream->sibling);
}

uint64_t qdi_stream_lacks_path(qd_stream *stream)
{
    /* Trials are sent during an outage, so only a success shows that it had ended. */
    if (!stream->no_path_ns || stream->no_path_after != stream->done.requests)
        stream->no_path_ns = qdi_now(stream->schedule->base);
    stream->no_path_after = stream->done.requests;
    return stream->no_path_ns;
}

void qdi_stream_has_path(qd_stream *stream)
{
    stream->no_path_ns = 0;
}

void qdi_stream_read(const qd_stream *stream, qd_stream_stats *stats)
{
    *stats = (qd_stream_stats){
        .waiting = stream->waiting,
        .in_flight = stream->in_flight,
        .failed = stream->failed,
        .requeued = stream->requeued,
        .target_missed = stream->governor.missed,
    };
    qdi_successes_read(&stats->done, &stream->done, &stream->buckets);
}
