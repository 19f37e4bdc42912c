/* The attempts that are out on a path, in the order sent, and its held writes. */
#ifndef QDI_CORE_PATH_ATTEMPTS_H
#define QDI_CORE_PATH_ATTEMPTS_H

#include "core/path/path.h"

/* Whether an attempt at this level counts in one of the loads, and in which. */
QDI_HOT bool qdi_counts_apart(bool slow, uint8_t level)
{
    return level >= QD_URGENT || slow;
}

QDI_HOT enum qdi_load_kind qdi_load_kind_of(const struct qdi_request *request)
{
    if (!qdi_op_is_slow(request->io.op))
        return QDI_URGENT_TRANSFERS;
    return request->io.op == QD_OP_FLUSH ? QDI_FLUSHES : QDI_DISCARDS;
}

QDI_HOT void qdi_load_add(struct qdi_load *load, uint64_t bytes)
{
    load->requests++;
    load->bytes += bytes;
}

QDI_HOT void qdi_load_remove(struct qdi_load *load, uint64_t bytes)
{
    load->requests--;
    load->bytes -= bytes;
}

/* Only the fast paths read a path's cost. */
QDI_HOT void qdi_attempts_rescore(qd_path *path)
{
    uint64_t *cost = &path->group->costs[path->index];

    if (QDI_FAST_PATHS)
        *cost = qdi_traffic_rescore(&path->traffic, *cost);
}

/* Makes sure that the path's timer fires by the time that an attempt sent now needs a look. */
QDI_HOT void qdi_attempts_watch(qd_path *path, uint64_t now_ns)
{
    if (QDI_UNLIKELY(now_ns + path->watch_ns < qdi_timer_ns(&path->watch_timer)))
        qdi_timer_set(path->group->base, &path->watch_timer, now_ns + path->watch_ns);
}

/* Starts an attempt of a request that is in no list. If `plain`, it is neither urgent nor slow. */
QDI_HOT void qdi_attempts_send(qd_path *path, struct qdi_request *request, uint8_t level,
                               uint64_t now_ns, bool plain)
{
    bool born_urgent = !plain && level == QDI_BORN_URGENT;
    struct qdi_list *list = &path->in_flight[born_urgent];

    request->state = QDI_IN_FLIGHT;
    request->level = level;
    request->path = path;
    request->sent_ns = now_ns;
    request->epoch = qdi_port_send(qdi_path_target(path), &path->ceiling, born_urgent, now_ns);
    request->generation++;
    if (!plain && QDI_UNLIKELY(qdi_op_is_slow(request->io.op))) {
        request->flags |= QDI_MAY_TAKE_LONG;
        list = &path->long_running;
    }
    qdi_list_append(list, &request->link);
    qdi_traffic_send(&path->traffic, request->io.bytes);
    qdi_attempts_rescore(path);
    if (!plain && qdi_counts_apart(qdi_op_is_slow(request->io.op), level))
        qdi_load_add(&path->loads[qdi_load_kind_of(request)], request->io.bytes);
    qdi_attempts_watch(path, now_ns);
}

/* Frees its place on the path and the port. `slow`: it is a flush or discard. */
QDI_HOT void qdi_attempts_return(qd_path *path, struct qdi_request *request, bool slow)
{
    qdi_list_unlink(&request->link);
    qdi_traffic_return(&path->traffic, request->io.bytes);
    qdi_attempts_rescore(path);
    if (qdi_counts_apart(slow, request->level))
        qdi_load_remove(&path->loads[qdi_load_kind_of(request)], request->io.bytes);
    qdi_port_return(qdi_path_target(path), &path->ceiling, request->level == QDI_BORN_URGENT);
}

/*
 * A path counts by level only while it has traffic limits. `late_ns` is by how much a late timer
 * delayed the send.
 */
void qdi_attempts_count_level(qd_path *path, const struct qdi_request *request, uint64_t late_ns);
void qdi_attempts_uncount_level(qd_path *path, const struct qdi_request *request);
void qdi_attempts_recount_levels(qd_path *path);

/* Any attempt that is in flight, or NULL. */
struct qdi_request *qdi_attempts_any(const qd_path *path);

/* None of the ordinary attempts that are out now is to be taken for a sample of the device. */
void qdi_attempts_mark_stuck(qd_path *path);

/* Moves an attempt to those that timed out, or to those that may take long. */
void qdi_attempts_mark_late(qd_path *path, struct qdi_request *request);
void qdi_attempts_mark_outlier(qd_path *path, struct qdi_request *request);

/* Holds a write that has come back and may still execute, until the quiesce time has passed. */
void qdi_attempts_hold(qd_path *path, struct qdi_request *request);

/* Takes a held write that is safe to go on with, or with `fenced` any. NULL if there is none. */
struct qdi_request *qdi_attempts_release(qd_path *path, bool fenced);

#endif
