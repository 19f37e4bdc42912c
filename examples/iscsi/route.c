#include "route.h"

#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/check.h"
#include "log.h"

/* A new session begins with a unit attention or two. Many more mean a broken target. */
#define MAX_ATTENTIONS 10
/* Room for many designators, of which most units have two or three. */
#define PAGE_BYTES 1024

/* For the route's own commands. If one cannot be sent, dropping the session cleans up. */
static void ask(struct session *session, struct scsi_task *task, session_reply *reply)
{
    if (!session_send(session, task, 0, reply))
        session_fail(session, "cannot send a command");
}

static void answer_probe(struct route *route, qd_result result)
{
    if (!route->probing)
        return;
    route->probing = false;
    check_library(qd_path_probe_done(route->path, result));
}

bool route_is_verified(const struct route *route)
{
    return route->ready && route->verified_at == route->group->notices;
}

/* Only a probe's first finding counts, or a bad path would halt the others at each of its probes.
 */
static void give_notice(struct route *route)
{
    route->group->notices += route_is_verified(route);
}

/* A path that stays down fails in the same way at each probe, which is logged once. */
static void complain(struct route *route, const char *verb, const char *why)
{
    if (strcmp(why, route->complaint) != 0)
        log_line(route->number, "%s %s: %s", verb, route->url.portal, why);
    snprintf(route->complaint, sizeof route->complaint, "%s", why);
}

/*
 * By the standard, a login with the old session's ISID ends all its commands. Not every target
 * waits for those that it has already passed to its disk (tgt does not), so it takes an option.
 */
static void fence_old_session(struct route *route)
{
    qd_path_stats stats = {.struct_size = sizeof stats};

    check_library(qd_path_get_stats(route->path, &stats));
    if (!route->group->options.fence_on_login || !stats.held)
        return;
    log_line(route->number, "fenced; %" PRIu32 " held writes go again", stats.held);
    route->probing = false; /* A fence forgets the probe. */
    check_library(qd_path_fence(route->path));
}

static void accept_unit(struct route *route)
{
    *route->complaint = '\0';
    route->verified_at = route->asked_at;
    if (!route->ready) {
        log_line(route->number, "logged in to %s", route->url.portal);
        fence_old_session(route);
        route->ready = true;
    }
    /* A notice that came during the asking may be newer than the answers. */
    answer_probe(route, (qd_result){.outcome = route_is_verified(route) ? QD_IO_OK : QD_IO_RETRY});
}

static void compare_unit(struct route *route)
{
    struct route_group *group = route->group;

    if (!group->first) {
        group->first = route->number;
        group->unit = route->unit;
    }
    route->wrong_unit = !unit_equal(&route->unit, &group->unit);
    if (route->wrong_unit) {
        give_notice(route);
        session_fail(&route->session, "the LUN leads to a unit of another name or size");
    } else {
        accept_unit(route);
    }
}

/* A working session is kept, because dropping it would hold its writes for the quiesce time. */
static void give_up(struct route *route, const char *step, qd_result result)
{
    char status[STATUS_BYTES], why[SESSION_FAULT_BYTES];

    snprintf(why, sizeof why, "%s of LUN %d failed with %s", step, route->url.lun,
             log_status(result, status));
    if (!route->ready) {
        session_fail(&route->session, why);
    } else if (result.outcome == QD_IO_RETRY || result.outcome == QD_IO_BUSY ||
               result.outcome == QD_IO_FULL) {
        answer_probe(route, result);
    } else {
        complain(route, "cannot use", why);
        answer_probe(route, (qd_result){.outcome = QD_IO_PATH_ERROR});
    }
}

static void identify(struct route *route);

/* Returns true if a step of identify() succeeded. If not, starts again or gives up. */
static bool step_passed(struct route *route, const char *step, qd_result result)
{
    if (result.outcome == QD_IO_OK || !route->session.open)
        return route->session.open;
    if (unit_may_have_changed(result))
        give_notice(route);
    if (result.outcome == QD_IO_RETRY && route->attentions++ < MAX_ATTENTIONS)
        identify(route);
    else
        give_up(route, step, result);
    return false;
}

static void on_test(struct session *session, qd_tag tag, qd_result result, struct scsi_task *task)
{
    struct route *route = (struct route *)session;
    /* Another host's reservation, say. That is no fault of the path's, and requests report it. */
    bool refused = result.outcome == QD_IO_DEVICE_ERROR && !unit_may_have_changed(result);

    (void)tag, (void)task;
    if (refused || step_passed(route, "TEST UNIT READY", result))
        compare_unit(route);
}

static void on_name(struct session *session, qd_tag tag, qd_result result, struct scsi_task *task)
{
    struct route *route = (struct route *)session;

    (void)tag;
    if (!step_passed(route, "INQUIRY", result))
        return;
    if (unit_read_name(&route->unit, task->datain.data, (size_t)task->datain.size))
        ask(session, scsi_cdb_testunitready(), on_test);
    else
        session_fail(session, "the logical unit has no name to know it by");
}

static void on_capacity(struct session *session, qd_tag tag, qd_result result,
                        struct scsi_task *task)
{
    struct route *route = (struct route *)session;

    (void)tag;
    if (!step_passed(route, "READ CAPACITY", result))
        return;
    if (unit_read_capacity(&route->unit, task->datain.data, (size_t)task->datain.size))
        ask(session, scsi_cdb_inquiry(1, SCSI_INQUIRY_PAGECODE_DEVICE_IDENTIFICATION, PAGE_BYTES),
            on_name);
    else
        session_fail(session, "the logical unit reports an impossible capacity");
}

/*
 * Asks for the capacity, then the name. TEST UNIT READY comes last because INQUIRY reports no unit
 * attention, and so would hide a change that came after the first answer.
 */
static void identify(struct route *route)
{
    route->asked_at = route->group->notices;
    ask(&route->session, scsi_cdb_readcapacity16(), on_capacity);
}

static void start_identifying(struct session *session)
{
    struct route *route = (struct route *)session;

    route->attentions = 0;
    identify(route);
}

void route_probe(struct route *route)
{
    route->probing = true;
    if (route->ready)
        start_identifying(&route->session);
    else
        session_connect(&route->session);
}

static void on_dropped(struct session *session, const char *why)
{
    struct route *route = (struct route *)session;

    complain(route, route->ready ? "lost" : "cannot use", why);
    route->ready = false;
    if (route->probing)
        answer_probe(route, qd_result_from_errno(ECONNREFUSED));
    else /* An idle path has no request that would bring the news. */
        check_library(qd_path_report_error(route->path));
}

/* The error names the path by number, because a URL may hold a password. */
static void parse_url(struct route *route, const char *text)
{
    const char *name = route->group->options.initiator_name;
    struct iscsi_context *parser = iscsi_create_context(name);

    if (!parser)
        errx(2, "cannot use '%s' as the initiator's name", name);

    struct iscsi_url *url = iscsi_parse_full_url(parser, text);
    if (!url || url->transport != TCP_TRANSPORT || url->lun < 0)
        errx(2, "path %u is not of the form iscsi://[USER%%PASSWORD@]HOST[:PORT]/TARGET/LUN",
             route->number);
    route->url = *url;
    route->url.iscsi = NULL;
    iscsi_destroy_url(url);
    iscsi_destroy_context(parser);
}

void route_create(struct route *route, struct route_group *group, unsigned number, const char *url,
                  qd_path_config config)
{
    config.user = route;
    *route = (struct route){.group = group, .number = number};
    parse_url(route, url);
    route->session = (struct session){.url = &route->url,
                                      .initiator_name = group->options.initiator_name,
                                      .isid = group->isid,
                                      .isid_qualifier = number,
                                      .timeout_ns = group->options.timeout_ns,
                                      .logged_in = start_identifying,
                                      .dropped = on_dropped};
    check_library(qd_path_create(group->controller, &config, &route->path));
}
