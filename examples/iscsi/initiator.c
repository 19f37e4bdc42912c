/* The controller's hooks, and the event loop. */
#include "initiator.h"

#include <err.h>
#include <errno.h>
#include <signal.h>
#include <strings.h>
#include <sys/random.h>

#include "common/check.h"
#include "common/clock.h"
#include "common/events.h"
#include "log.h"

/* NULL if memory runs out. */
static struct scsi_task *make_task(const qd_io *io, uint32_t block_bytes)
{
    const struct request *request = io->user;
    uint64_t block = io->offset / block_bytes;
    bool write = io->op == QD_OP_WRITE;

    if (io->op == QD_OP_FLUSH)
        return scsi_cdb_synchronizecache10(0, 0, 0, 0);

    struct scsi_task *task = (write ? scsi_cdb_write16 : scsi_cdb_read16)(
        block, (uint32_t)io->bytes, (int)block_bytes, 0, 0, 0, 0, 0);
    if (task && (write ? scsi_task_add_data_out_buffer
                       : scsi_task_add_data_in_buffer)(task, (int)io->bytes, request->data)) {
        scsi_free_scsi_task(task);
        return NULL;
    }
    return task;
}

/* Has the controller send a request again without spending a retry or blaming the path. */
static const qd_result unverified = {.outcome = QD_IO_BUSY};

static void on_reply(struct session *session, qd_tag tag, qd_result result, struct scsi_task *task)
{
    struct route *route = (struct route *)session;

    (void)task;
    route->group->notices += unit_may_have_changed(result);
    /* A command that was queued behind a notice may have read or written another disk. */
    if (result.outcome == QD_IO_OK && !route_is_verified(route))
        result = unverified;
    check_library(qd_complete(route->group->controller, tag, result));
}

/* Any result but QD_IO_OK vouches that nothing left this host. */
static qd_result send_attempt(struct route *route, qd_tag tag, const qd_io *io)
{
    if (!route->ready)
        return qd_result_from_errno(ECONNREFUSED);
    if (!route_is_verified(route)) {
        check_library(qd_path_report_error(route->path)); /* The probe that follows verifies it. */
        return unverified;
    }
    if (session_send(&route->session, make_task(io, route->unit.block_bytes), tag, on_reply))
        return (qd_result){.outcome = QD_IO_OK};
    return qd_result_from_errno(*route->session.fault ? ECONNREFUSED : ENOMEM);
}

static void hook_submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct route *route = qd_path_user(path);
    qd_result result = send_attempt(route, tag, io);

    (void)user;
    if (result.outcome == QD_IO_OK)
        ((struct request *)io->user)->attempts++;
    else
        check_library(qd_complete(route->group->controller, tag, result));
}

static void hook_complete(void *user, const qd_io *io, qd_result result)
{
    struct request *request = io->user;

    (void)user;
    request->done(request, io, result);
}

static void hook_abort(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct route *route = qd_path_user(path);

    (void)user, (void)io;
    session_abort(&route->session, tag);
}

static void hook_probe(void *user, qd_path *path)
{
    (void)user;
    route_probe(qd_path_user(path));
}

static void hook_event(void *user, const qd_event *event)
{
    const struct route *route = qd_path_user(event->path);
    char text[128];

    (void)user;
    if (event_describe(event, text, sizeof text))
        log_line(route ? route->number : 0, "%s", text);
}

static bool is_logging_in(const struct initiator *initiator)
{
    for (unsigned i = 0; i < initiator->route_count; i++)
        if (initiator->routes[i].session.iscsi && !initiator->routes[i].ready)
            return true;
    return false;
}

static void log_in(struct initiator *initiator)
{
    for (unsigned i = 0; i < initiator->route_count; i++)
        session_connect(&initiator->routes[i].session);
    while (is_logging_in(initiator))
        initiator_poll(initiator, QD_NEVER);

    if (!initiator->group.first)
        errx(1, "no path works");
    for (unsigned i = 0; i < initiator->route_count; i++)
        if (initiator->routes[i].wrong_unit)
            errx(1, "paths %u and %u lead to different logical units", initiator->group.first,
                 i + 1);
}

/* Some arrays give each port a target name of its own, so this cannot be an error. */
static void warn_of_other_targets(const struct initiator *initiator)
{
    for (unsigned i = 1; i < initiator->route_count; i++)
        if (strcasecmp(initiator->routes[i].url.target, initiator->routes[0].url.target) != 0)
            warnx("warning: paths 1 and %u name different targets. Make sure that they lead to one "
                  "disk: unrelated targets can report the same designators, as tgt's do by default",
                  i + 1);
}

void initiator_start(struct initiator *initiator, const struct settings *settings,
                     const struct route_options *options, char *const *urls, unsigned count)
{
    static const qd_hooks hooks = {.struct_size = sizeof hooks,
                                   .now = clock_now,
                                   .submit = hook_submit,
                                   .complete = hook_complete,
                                   .abort = hook_abort,
                                   .probe = hook_probe,
                                   .event = hook_event};
    struct route_group *group = &initiator->group;

    *initiator = (struct initiator){.group = {.options = *options}, .route_count = count};
    /* Random, so that two copies of the program do not log each other out. */
    if (getentropy(&group->isid, sizeof group->isid))
        err(1, "getentropy");
    signal(SIGPIPE, SIG_IGN); /* libiscsi sends data with writev(). */
    check_library(qd_controller_create(&hooks, &settings->controller, &group->controller));
    check_library(qd_stream_create(group->controller, &settings->stream, &initiator->stream));
    for (unsigned i = 0; i < count; i++)
        route_create(&initiator->routes[i], group, i + 1, urls[i], settings->path);
    warn_of_other_targets(initiator);
    log_in(initiator);
}

void initiator_poll(struct initiator *initiator, uint64_t wake_ns)
{
    struct pollfd sockets[MAX_PATHS];
    uint64_t due_ns = qd_tick(initiator->group.controller);

    for (unsigned i = 0; i < initiator->route_count; i++) {
        uint64_t session_ns = session_prepare(&initiator->routes[i].session, &sockets[i]);

        due_ns = session_ns < due_ns ? session_ns : due_ns;
    }

    struct timespec timeout = clock_until(due_ns < wake_ns ? due_ns : wake_ns);
    if (ppoll(sockets, initiator->route_count, &timeout, NULL) < 0 && errno != EINTR)
        err(1, "ppoll");
    for (unsigned i = 0; i < initiator->route_count; i++)
        session_service(&initiator->routes[i].session, sockets[i].revents, clock_now(NULL));
}

void initiator_stop(struct initiator *initiator)
{
    for (unsigned i = 0; i < initiator->route_count; i++)
        session_close(&initiator->routes[i].session);
    check_library(qd_controller_destroy(initiator->group.controller));
}
