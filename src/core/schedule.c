#include "core/schedule.h"

#include "core/run.h"
#include "core/stranded.h"
#include "core/timer.h"

static bool is_born_urgent(const qd_stream *stream)
{
    return stream->config.urgency == QD_URGENT;
}

static uint64_t *present_of(const qd_stream *stream)
{
    return &stream->device->virtual_time[is_born_urgent(stream)];
}

static void leave_lane(qd_stream *stream)
{
    struct qdi_heap *lane = &stream->device->lanes[stream->lane].streams;

    qdi_list_remove(&stream->parked);
    qdi_heap_remove(lane, &stream->turn);
    if (qdi_heap_empty(lane))
        stream->device->busy_lanes &= ~(UINT64_C(1) << stream->lane);
}

/*
 * A lane that path limits hold back falls behind the others. Moving it forward whole denies it
 * credit for that time, and yet keeps the shares of the streams within it.
 */
static void catch_up(struct qdi_lane *lane, uint64_t present)
{
    struct qdi_heap_node *first = qdi_heap_first(&lane->streams);

    if (!first)
        return;
    uint64_t earliest = present - qdi_schedule_credit(qdi_stream_of(first));
    if (qdi_key_before(first->key + lane->shift, earliest))
        lane->shift = earliest - first->key;
}

static uint64_t share_key(const qd_stream *stream)
{
    struct qdi_lane *lane = &stream->device->lanes[stream->lane];
    uint64_t start = qdi_schedule_start(stream, *present_of(stream));

    if (stream->device->limited && start != stream->virtual_time)
        catch_up(lane, *present_of(stream));
    return start - lane->shift;
}

static void join_lane(qd_stream *stream, const struct qdi_request *head, uint64_t due_ns)
{
    struct qdi_device *device = stream->device;
    bool by_time = stream->level == QD_URGENT || (head->flags & QDI_RETRIED) ||
                   (device->routing.strict_order && due_ns != QD_NEVER);
    unsigned lane = QDI_BORN_URGENT;

    if (!is_born_urgent(stream))
        lane = (by_time ? QDI_DUE : QDI_FAIR) +
               (device->limited ? (stream->level - (unsigned)QD_LOW) * QDI_OPS : 0);
    stream->lane = (uint8_t)(lane + (device->limited ? head->io.op : 0));

    uint64_t key = head->flags & QDI_RETRIED ? 0 : qdi_min(due_ns, INT64_MAX);
    if (stream->lane < QDI_DUE)
        key = share_key(stream);
    qdi_heap_insert(&device->lanes[stream->lane].streams, &stream->turn, key);
    device->busy_lanes |= UINT64_C(1) << stream->lane;
}

static qd_standing standing_of(const qd_stream *stream, const struct qdi_request *head)
{
    qd_targets targets = {
        .arrived_ns = head->arrived_ns,
        .max_delay_ns = stream->config.max_delay_ns,
        .floor_ns = stream->floor.next_ns,
        .min_iops = stream->config.min_iops,
        .urgency = stream->config.urgency,
    };

    return qd_urgency_standing(&targets, stream->controller->now_ns);
}

static bool is_plain(const qd_stream *stream)
{
    const qd_stream_config *config = &stream->config;

    return !(config->max_delay_ns | config->min_iops | config->max_iops |
             config->max_bytes_per_second | stream->device->limited);
}

void qdi_schedule_refresh(qd_stream *stream)
{
    qd_controller *controller = stream->controller;
    uint64_t uncapped_ns = qdi_max(stream->iops_cap.next_ns, stream->byte_cap.next_ns);

    leave_lane(stream);
    stream->plain = is_plain(stream);
    stream->lane = is_born_urgent(stream) ? QDI_BORN_URGENT : QDI_FAIR;
    stream->level = (uint8_t)(is_born_urgent(stream) ? QDI_BORN : stream->config.urgency);
    if (!stream->waiting)
        return;
    qdi_stranded_check(stream);
    if (stream->in_flight >= stream->max_in_flight)
        return;
    if (uncapped_ns > controller->now_ns) {
        qdi_timer_hasten(controller, &stream->timer, uncapped_ns);
        return;
    }
    const struct qdi_request *head = qdi_request_of(stream->queue.next);
    uint64_t due_ns = QD_NEVER;
    if (!stream->plain && !is_born_urgent(stream)) {
        qd_standing standing = standing_of(stream, head);
        due_ns = standing.due_ns;
        stream->level = (uint8_t)standing.level;
        qdi_timer_hasten(controller, &stream->timer, standing.next_ns);
    }
    join_lane(stream, head, due_ns);
}

void qdi_schedule_park(qd_stream *stream)
{
    struct qdi_list *line =
        &stream->device->parked[qdi_request_of(stream->queue.next)->io.op - QD_OP_FLUSH];

    leave_lane(stream);
    qdi_list_insert_after(stream->level >= QD_URGENT ? line : line->prev, &stream->parked);
}

void qdi_schedule_rebuild(struct qdi_device *device)
{
    QDI_LIST_EACH (link, &device->streams)
        leave_lane(QDI_CONTAINER(link, qd_stream, sibling));
    for (unsigned lane = 0; lane < QDI_LANES; lane++)
        device->lanes[lane].shift = 0;
    QDI_LIST_EACH (link, &device->streams)
        qdi_schedule_refresh(QDI_CONTAINER(link, qd_stream, sibling));
    qdi_kick(device);
}

static void dequeue(struct qdi_request *request)
{
    qd_stream *stream = request->stream;

    if (stream->last_retried == &request->link)
        stream->last_retried = request->link.prev;
    qdi_list_unlink(&request->link);
    stream->waiting--;
    stream->waiting_slow -= qdi_op_is_slow(request->io.op);
    stream->device->waiting--;
    stream->device->waiting_slow -= qdi_op_is_slow(request->io.op);
}

void qdi_schedule_withdraw(struct qdi_request *request)
{
    qd_stream *stream = request->stream;
    bool was_head = stream->queue.next == &request->link;

    dequeue(request);
    if (was_head)
        qdi_schedule_refresh(stream);
    /* Even from further back, it may have been the trial that the window had no room for. */
    qdi_kick(stream->device);
}

void qdi_schedule_retry(struct qdi_request *request)
{
    qd_stream *stream = request->stream;

    request->state = QDI_WAITING;
    request->flags |= QDI_RETRIED;
    qdi_list_insert_after(stream->last_retried, &request->link);
    stream->last_retried = &request->link;
    stream->waiting++;
    stream->waiting_slow += qdi_op_is_slow(request->io.op);
    stream->device->waiting++;
    stream->device->waiting_slow += qdi_op_is_slow(request->io.op);
    stream->in_flight--;
    stream->requeued++;
    qdi_schedule_refresh(stream);
    qdi_kick(stream->device);
}

/* Sends made for a target count toward the share too, so that the two do not add up. */
static void charge_share(qd_stream *stream, uint64_t bytes)
{
    struct qdi_lane *lane = &stream->device->lanes[stream->lane];
    uint64_t *present = present_of(stream);
    uint64_t start = qdi_schedule_start(stream, *present);
    uint64_t cost = qdi_share_cost(stream->share_rate, bytes);

    if (stream->lane < QDI_DUE) {
        if (stream->device->limited)
            catch_up(lane, *present);
        start = stream->turn.key + lane->shift;
        if (qdi_key_before(*present, start))
            *present = start;
    }
    uint64_t latest = *present + QDI_SHARE_SLACK * cost;
    stream->virtual_time = qdi_key_before(latest, start + cost) ? latest : start + cost;
    stream->last_cost = cost;
}

static void count_pass(uint8_t *passes, bool served, bool passed)
{
    if (served)
        *passes = 0;
    else if (passed && *passes < QDI_MAX_PASSES)
        ++*passes;
}

void qdi_schedule_take(struct qdi_request *request)
{
    qd_stream *stream = request->stream;
    struct qdi_device *device = stream->device;
    uint64_t now_ns = stream->controller->now_ns;

    count_pass(&device->passed_fair, stream->lane < QDI_BORN_URGENT,
               stream->level >= QD_URGENT && (device->busy_lanes & QDI_FAIR_LANES));
    count_pass(&device->passed_due, stream->lane >= QDI_DUE,
               stream->level == QDI_BORN && (device->busy_lanes & QDI_DUE_LANES));
    if (!(request->flags & QDI_RETRIED)) {
        charge_share(stream, qdi_window_bytes(request));
        qd_pacer_charge(&stream->floor, stream->config.min_iops, 1, now_ns);
    }
    qd_pacer_charge(&stream->iops_cap, stream->config.max_iops, 1, now_ns);
    qd_pacer_charge(&stream->byte_cap, stream->config.max_bytes_per_second, request->io.bytes,
                    now_ns);
    dequeue(request);
    stream->in_flight++;
    qdi_schedule_refresh(stream);
    qdi_schedule_note_finish(stream, is_born_urgent(stream));
}

static uint64_t tier_to_serve(const struct qdi_device *device, uint64_t lanes)
{
    uint64_t fair = lanes & QDI_FAIR_LANES;
    uint64_t born = lanes & QDI_BORN_LANES;
    uint64_t due = lanes & QDI_DUE_LANES;

    if (fair && device->passed_fair >= QDI_MAX_PASSES)
        return fair;
    if (due && (!born || device->passed_due >= QDI_MAX_PASSES))
        return due;
    return born ? born : fair;
}

qd_stream *qdi_schedule_pick(const struct qdi_device *device, uint64_t lanes)
{
    struct qdi_heap_node *best = NULL;
    uint64_t best_key = 0;

    for (lanes = tier_to_serve(device, lanes); lanes; lanes &= ~(UINT64_C(1) << qdi_log2(lanes))) {
        const struct qdi_lane *lane = &device->lanes[qdi_log2(lanes)];
        struct qdi_heap_node *first = qdi_heap_first(&lane->streams);
        if (!best || qdi_key_before(first->key + lane->shift, best_key)) {
            best = first;
            best_key = first->key + lane->shift;
        }
    }
    return qdi_stream_of(best);
}

bool qdi_schedule_starved(const qd_stream *stream)
{
    const struct qdi_device *device = stream->device;

    return (stream->lane < QDI_DUE ? device->passed_fair : device->passed_due) >= QDI_MAX_PASSES;
}

static void on_timer(struct qdi_timer *timer)
{
    qd_stream *stream = QDI_CONTAINER(timer, qd_stream, timer);

    qdi_schedule_refresh(stream);
    qdi_kick(stream->device);
}

void qdi_schedule_init_device(struct qdi_device *device)
{
    for (unsigned lane = 0; lane < QDI_LANES; lane++)
        qdi_heap_init(&device->lanes[lane].streams);
    device->open_lanes = UINT64_MAX;
    qdi_list_init(&device->parked[0]);
    qdi_list_init(&device->parked[1]);
}

void qdi_schedule_init_stream(qd_stream *stream)
{
    qdi_list_init(&stream->queue);
    qdi_list_init(&stream->parked);
    stream->last_retried = &stream->queue;
    qdi_timer_init(&stream->timer, on_timer, &stream->waiting);
}
