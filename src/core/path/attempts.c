/* Moves attempts among a path's lists. */
#include "core/path/attempts.h"

void qdi_attempts_count_level(qd_path *path, const struct qdi_request *request, uint64_t late_ns)
{
    qd_traffic *traffic = &path->traffic;
    uint32_t urgency = qdi_urgency_of(request->level);

    if (traffic->limited)
        qdi_traffic_send_level(traffic, urgency, request->io.bytes,
                               qdi_traffic_stamp_ns(traffic, urgency, late_ns, request->sent_ns));
}

void qdi_attempts_uncount_level(qd_path *path, const struct qdi_request *request)
{
    if (path->traffic.limited)
        qdi_traffic_return_level(&path->traffic, qdi_urgency_of(request->level), request->io.bytes);
}

void qdi_attempts_recount_levels(qd_path *path)
{
    const struct qdi_list *lists[] = {&path->late, &path->long_running, &path->in_flight[0],
                                      &path->in_flight[1]};

    memset(path->traffic.level_requests, 0, sizeof path->traffic.level_requests);
    memset(path->traffic.level_bytes, 0, sizeof path->traffic.level_bytes);
    for (size_t i = 0; i < QDI_COUNT(lists); i++) {
        QDI_LIST_EACH (link, lists[i])
            qdi_attempts_count_level(path, qdi_request_of(link), 0);
    }
}

struct qdi_request *qdi_attempts_any(const qd_path *path)
{
    const struct qdi_list *lists[] = {&path->late, &path->in_flight[1], &path->in_flight[0],
                                      &path->long_running};

    for (size_t i = 0; i < QDI_COUNT(lists); i++) {
        if (!qdi_list_empty(lists[i]))
            return qdi_request_first(lists[i]);
    }
    return NULL;
}

void qdi_attempts_mark_stuck(qd_path *path)
{
    for (size_t i = 0; i < QDI_COUNT(path->in_flight); i++) {
        QDI_LIST_EACH (link, &path->in_flight[i])
            qdi_request_of(link)->flags |= QDI_STUCK;
    }
}

void qdi_attempts_mark_late(qd_path *path, struct qdi_request *request)
{
    qdi_list_unlink(&request->link);
    qdi_list_append(&path->late, &request->link);
    request->flags |= QDI_LATE;
    path->timeouts++;
}

void qdi_attempts_mark_outlier(qd_path *path, struct qdi_request *request)
{
    struct qdi_list *before = path->long_running.prev;

    while (before != &path->long_running && qdi_request_of(before)->sent_ns > request->sent_ns)
        before = before->prev;
    qdi_list_unlink(&request->link);
    qdi_list_insert_after(before, &request->link);
    request->flags |= QDI_MAY_TAKE_LONG | QDI_STUCK;
}

static uint64_t safe_ns(const qd_path *path, const struct qdi_request *request)
{
    return qdi_add(request->sent_ns, path->group->config->quiesce_ns);
}

void qdi_attempts_hold(qd_path *path, struct qdi_request *request)
{
    request->state = QDI_HELD;
    request->sent_ns = qdi_path_now(path);
    qdi_list_append(&path->held, &request->link);
    path->held_count++;
    qdi_timer_hasten(path->group->base, &path->quiesce_timer, safe_ns(path, request));
}

struct qdi_request *qdi_attempts_release(qd_path *path, bool fenced)
{
    struct qdi_request *request = qdi_request_first(&path->held);

    if (!request)
        return NULL;
    if (!fenced && safe_ns(path, request) > qdi_path_now(path)) {
        qdi_timer_set(path->group->base, &path->quiesce_timer, safe_ns(path, request));
        return NULL;
    }
    qdi_list_unlink(&request->link);
    path->held_count--;
    return request;
}
