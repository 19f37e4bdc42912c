#include "link.h"

#include <sys/socket.h>

#include "common/clock.h"
#include "kit.h"

int link_start(struct link *link, const char *uri, const struct disk *disk, int bell)
{
    TAILQ_INIT(&link->sent);
    TAILQ_INIT(&link->finished);
    return dialler_start(&link->dialler, uri, disk, bell);
}

void link_stop(struct link *link)
{
    dialler_stop(&link->dialler);
    server_hang_up(link->nbd);
}

static void finish(struct transfer *transfer, int error, bool in_doubt)
{
    transfer->error = error;
    transfer->in_doubt = in_doubt;
    TAILQ_REMOVE(&transfer->link->sent, transfer, place);
    TAILQ_INSERT_TAIL(&transfer->link->finished, transfer, place);
}

/* After a flush has failed, or the server has gone, a later flush that succeeds proves nothing. */
static void give_up_changes(struct link *link)
{
    link->losses += link_is_dirty(link);
    link->flushed = link->changes;
}

static void account(struct link *link, const struct transfer *transfer)
{
    const struct request *request = transfer->request;

    if (transfer->stage == STAGE_REQUEST) {
        bool changed = !transfer->error && request->verb >= VERB_WRITE;
        link->written |= changed;
        link->changes += changed && !request->durable;
    } else if (transfer->error) {
        link->failed_flushes++;
        give_up_changes(link);
    } else if (transfer->covers > link->flushed) {
        link->flushed = transfer->covers;
    }
}

static void finish_command(struct transfer *transfer, int error)
{
    finish(transfer, error, error == ENOTCONN);
    account(transfer->link, transfer);
    /* Another's failed flush may have thrown away the write that this one was to make durable. */
    if (!error && transfer->stage == STAGE_FLUSH && transfer->request->durable &&
        transfer->failed_flushes != transfer->link->failed_flushes)
        transfer->error = EIO;
}

/*
 * A gateway that has lost its own server answers everything with EINVAL, until it is dialled again.
 * What it had passed on may still be carried out, as on any lost connection.
 */
static void finish_check(struct transfer *transfer, int error)
{
    bool rejected = error == EINVAL && transfer->stage == STAGE_CHECK_END;
    bool lost = rejected || error == ENOTCONN || error == ESHUTDOWN;

    if (rejected)
        transfer->link->closing = "it rejects valid reads, as a gateway does without its server";
    /* One answer of another kind is enough. */
    if (error != EINVAL)
        transfer->stage = STAGE_CHECK_END;
    finish(transfer, lost ? ENOTCONN : EINVAL, lost);
}

/* libnbd calls this under its lock. No server can send ENOTCONN: it stands for a dead socket. */
/* NOLINTNEXTLINE(readability-non-const-parameter): libnbd fixes the type. */
static int on_reply(void *user, int *error)
{
    struct transfer *transfer = user;

    if (*error == ESHUTDOWN)
        transfer->link->closing = "the server is shutting down";
    if (transfer->stage >= STAGE_CHECK_START)
        finish_check(transfer, *error);
    else
        finish_command(transfer, *error);
    /*
     * Retire it, unless the socket has died: that can happen while it is being issued, and libnbd
     * 1.14 then reads the command that it has just freed. Closing the handle frees it instead.
     */
    return *error != ENOTCONN;
}

static int64_t issue_check(struct link *link, enum stage stage, nbd_completion_callback done)
{
    uint64_t size = (uint64_t)link->dialler.disk->bytes;
    uint64_t bytes = disk_preferred_bytes(link->dialler.disk);

    if (size <= bytes)
        return nbd_aio_pread(link->nbd, link->scratch, size, 0, done, 0);
    uint64_t offset = stage == STAGE_CHECK_END ? size - size % bytes - bytes : 0;
    return nbd_aio_pread(link->nbd, link->scratch, bytes, offset, done, 0);
}

static int64_t issue(struct link *link, struct transfer *transfer)
{
    const struct request *request = transfer->request;
    nbd_completion_callback done = {.callback = on_reply, .user_data = transfer};
    uint32_t flags = request->durable && link->can_fua ? LIBNBD_CMD_FLAG_FUA : 0;

    if (transfer->stage >= STAGE_CHECK_START)
        return issue_check(link, transfer->stage, done);
    switch (transfer->stage == STAGE_FLUSH ? VERB_FLUSH : request->verb) {
    case VERB_READ:
        return nbd_aio_pread(link->nbd, request->into, request->bytes, request->offset, done, 0);
    case VERB_WRITE:
        return nbd_aio_pwrite(link->nbd, request->from, request->bytes, request->offset, done,
                              flags);
    case VERB_ZERO:
        return nbd_aio_zero(link->nbd, request->bytes, request->offset, done,
                            request->may_trim ? flags : flags | LIBNBD_CMD_FLAG_NO_HOLE);
    case VERB_TRIM:
        return nbd_aio_trim(link->nbd, request->bytes, request->offset, done, flags);
    default:
        return nbd_aio_flush(link->nbd, done, 0);
    }
}

static bool is_alive(const struct link *link)
{
    return link->nbd && (nbd_aio_is_ready(link->nbd) || nbd_aio_is_processing(link->nbd));
}

static void send_stage(struct link *link, struct transfer *transfer, enum stage stage)
{
    transfer->link = link;
    transfer->stage = stage;
    transfer->covers = link->changes;
    transfer->sent_ns = clock_now(NULL);
    transfer->error = EINPROGRESS;
    TAILQ_INSERT_TAIL(&link->sent, transfer, place);
    if (link->closing || !is_alive(link))
        finish(transfer, ENOTCONN, stage >= STAGE_CHECK_START);
    else if (stage == STAGE_FLUSH && !link->can_flush)
        finish(transfer, 0, false); /* Its writes are durable, or clients cannot flush. */
    else if (issue(link, transfer) < 0 && transfer->error == EINPROGRESS && is_alive(link))
        finish(transfer, nbd_get_errno() == ENOMEM ? ENOMEM : EINVAL, false);
}

void link_send(struct link *link, struct transfer *transfer)
{
    transfer->failed_flushes = link->failed_flushes;
    send_stage(link, transfer, transfer->request->verb == VERB_FLUSH ? STAGE_FLUSH : STAGE_REQUEST);
}

struct transfer *link_next_finished(struct link *link)
{
    struct transfer *transfer;

    while ((transfer = TAILQ_FIRST(&link->finished))) {
        TAILQ_REMOVE(&link->finished, transfer, place);
        if (transfer->error == EINVAL && transfer->stage < STAGE_CHECK_START)
            send_stage(link, transfer, STAGE_CHECK_START);
        else if (transfer->error == EINVAL && transfer->stage == STAGE_CHECK_START)
            send_stage(link, transfer, STAGE_CHECK_END);
        else if (!transfer->error && transfer->stage == STAGE_REQUEST &&
                 transfer->request->durable && !link->can_fua)
            send_stage(link, transfer, STAGE_FLUSH);
        else
            break;
    }
    return transfer;
}

bool link_is_only_reading(const struct link *link)
{
    bool owned = false;

    for (const struct transfer *out = TAILQ_FIRST(&link->sent); out; out = TAILQ_NEXT(out, place)) {
        if (out->request->verb >= VERB_WRITE)
            return false;
        owned = owned || out->owner;
    }
    return owned;
}

/* Once the handle is closed, libnbd touches no buffer. The server may still act on what it has. */
void link_drop(struct link *link, const char *why)
{
    nbdkit_error("%s: disconnected: %s", link->dialler.uri, why);
    nbd_close(link->nbd);
    link->nbd = NULL;
    while (!TAILQ_EMPTY(&link->sent))
        finish(TAILQ_FIRST(&link->sent), ENOTCONN, true);
    give_up_changes(link);
    if (link->written && !link->dialler.disk->multi_conn)
        nbdkit_error("%s: not reconnecting: it does not offer multi-conn, so a new connection may "
                     "lack what was written; if it would not, restart with assume-multi-conn=true",
                     link->dialler.uri);
    else
        dialler_redial(&link->dialler);
}

static void adopt(struct link *link)
{
    /* Otherwise TCP goes on trying to deliver old writes for many minutes after a close. */
    static const struct linger discard = {.l_onoff = 1, .l_linger = 0};

    link->nbd = dialler_collect(&link->dialler);
    if (!link->nbd)
        return;
    setsockopt(nbd_aio_get_fd(link->nbd), SOL_SOCKET, SO_LINGER, &discard, sizeof discard);
    link->can_fua = nbd_can_fua(link->nbd) == 1;
    link->can_flush = nbd_can_flush(link->nbd) == 1;
    link->closing = NULL;
}

static uint64_t deadline_ns(const struct link *link, uint64_t timeout_ns)
{
    const struct transfer *oldest = TAILQ_FIRST(&link->sent);

    return oldest && timeout_ns != QD_FOREVER ? oldest->sent_ns + timeout_ns : QD_NEVER;
}

uint64_t link_prepare(const struct link *link, struct pollfd *poll, uint64_t timeout_ns)
{
    bool alive = is_alive(link);

    *poll = (struct pollfd){.fd = -1};
    if (alive) {
        unsigned direction = nbd_aio_get_direction(link->nbd);
        poll->fd = nbd_aio_get_fd(link->nbd);
        poll->events = (short)((direction & LIBNBD_AIO_DIRECTION_READ ? POLLIN : 0) |
                               (direction & LIBNBD_AIO_DIRECTION_WRITE ? POLLOUT : 0));
    }
    return !TAILQ_EMPTY(&link->finished) || (link->nbd && !alive) ? 0
                                                                  : deadline_ns(link, timeout_ns);
}

static int move_data(const struct link *link, short events)
{
    unsigned direction = nbd_aio_get_direction(link->nbd);

    if (events & (POLLIN | POLLHUP | POLLERR) && direction & LIBNBD_AIO_DIRECTION_READ)
        return nbd_aio_notify_read(link->nbd);
    if (events & (POLLOUT | POLLHUP | POLLERR) && direction & LIBNBD_AIO_DIRECTION_WRITE)
        return nbd_aio_notify_write(link->nbd);
    return 0;
}

/* Replies that are waiting are read before a timeout is believed: the pause may have been ours. */
void link_serve(struct link *link, short events, uint64_t timeout_ns)
{
    if (!link->nbd)
        adopt(link);
    else if (move_data(link, events) < 0)
        link_drop(link, nbd_get_error());
    else if (!is_alive(link))
        link_drop(link, "the server hung up");
    else if (link->closing && TAILQ_EMPTY(&link->sent))
        link_drop(link, link->closing);
    else if (!(events & POLLIN) && clock_now(NULL) >= deadline_ns(link, timeout_ns))
        link_drop(link, "a command timed out");
}
