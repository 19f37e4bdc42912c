/*
 * A controller between a program's SQEs and its ring.
 *
 * An SQE waits in a slot, and goes to the kernel with the slot's number as its `user_data`. All
 * CQEs, the program's own too, move in order to a backlog, from which the program reaps. So the
 * controller hears of each completion before it ticks, however slowly the program reaps.
 */
#include <qdepth/uring.h>

#include <errno.h>

#include "adapters/local.h"
#include "adapters/sqe.h"

/* The upper half of our `user_data`. It is no address, small number or small negative number. */
#define MARK UINT64_C(0xd1ce7164)
/* Of a ring of its own. More than this at once takes a further system call. */
#define OWN_SQ_ENTRIES 256
#define OWN_CQ_ENTRIES 4096
/* A turn of a loop shares one reading of the clock, unless it took about as long as a fast read. */
#define MAX_BATCH_NS (50 * QD_MICROSECOND)
/* When to offer SQEs again that the kernel had no room for. */
#define RESUBMIT_NS (100 * QD_MICROSECOND)

struct slot {
    struct io_uring_sqe *sqe; /* As the program gave it. */
    struct slot *next;        /* Among the spare slots, or those that are ready. */
    qd_tag tag;               /* Of the attempt that is out, or 0. */
    int32_t res;              /* These two are from the last CQE. */
    uint32_t flags;
};

struct completion {
    uint64_t user_data;
    int32_t res;
    uint32_t flags;
};

struct qd_uring {
    struct qdi_local local;
    struct io_uring *ring;
    struct io_uring own_ring;

    struct io_uring_sqe *sqes;
    struct slot *slots, *spare;
    struct slot *ready, **ready_end; /* Sent by the controller, and not yet on the ring. */
    uint32_t slots_made, slots_out;  /* They are made as needed, to touch few pages. */

    /* It always has room for the completion of each slot that is out. */
    struct completion *backlog;
    uint32_t backlog_size, backlog_first, backlog_count;

    bool batching;
    uint64_t batch_ns;
};

static uint32_t most_slots(const struct qdi_local *local)
{
    return local->config.max_requests + local->config.spare_requests;
}

static bool backlog_has_room(const qd_uring *uring)
{
    return uring->backlog_count + uring->slots_out < uring->backlog_size;
}

static void add_to_backlog(qd_uring *uring, struct completion completion)
{
    uint32_t index = (uring->backlog_first + uring->backlog_count++) % uring->backlog_size;

    uring->backlog[index] = completion;
}

static struct slot *take_slot(qd_uring *uring)
{
    struct slot *slot = uring->spare;

    if (uring->backlog_count + uring->slots_out >= most_slots(&uring->local))
        return NULL;
    if (slot) {
        uring->spare = slot->next;
    } else {
        slot = &uring->slots[uring->slots_made];
        slot->sqe = &uring->sqes[uring->slots_made++];
    }
    *slot = (struct slot){.sqe = slot->sqe};
    uring->slots_out++;
    return slot;
}

static void return_slot(qd_uring *uring, struct slot *slot)
{
    slot->next = uring->spare;
    uring->spare = slot;
    uring->slots_out--;
}

/* The SQ is left alone until the program submits: it may be full, or hold half of a chain. */
static void on_submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    qd_uring *uring = user;
    struct slot *slot = io->user;

    (void)path;
    slot->tag = tag;
    slot->next = NULL;
    *uring->ready_end = slot;
    uring->ready_end = &slot->next;
}

static void on_complete(void *user, const qd_io *io, qd_result result)
{
    struct slot *slot = io->user;
    int error = qd_result_to_errno(result);

    add_to_backlog(
        user, (struct completion){slot->sqe->user_data, error ? -error : slot->res, slot->flags});
    return_slot(user, slot);
}

static void begin_batch(qd_uring *uring)
{
    uring->batching = true;
    uring->batch_ns = qdi_local_now(&uring->local);
    qd_batch_begin(uring->local.controller);
}

/* The slot that a CQE answers, or NULL if it is one of the program's own. */
static struct slot *slot_of(const qd_uring *uring, const struct io_uring_cqe *cqe)
{
    uint32_t index = (uint32_t)cqe->user_data;

    if (cqe->user_data >> 32 != MARK || index >= uring->slots_made || !uring->slots[index].tag)
        return NULL;
    return &uring->slots[index];
}

static void return_attempt(qd_uring *uring, struct slot *slot, const struct io_uring_cqe *cqe)
{
    qd_controller *controller = uring->local.controller;
    qd_tag tag = slot->tag;
    bool may_wait = cqe->res != -EAGAIN || !qdi_sqe_is_nonblocking(slot->sqe);

    slot->tag = 0;
    slot->res = cqe->res;
    slot->flags = cqe->flags;
    qd_complete(controller, tag,
                qd_result_from_file(qd_attempt_io(controller, tag), cqe->res, may_wait));
}

/* Empties the CQ, as far as the backlog has room for the program's own completions. */
static void collect(qd_uring *uring)
{
    struct io_uring_cqe *cqe;

    for (bool first = true; !io_uring_peek_cqe(uring->ring, &cqe) && cqe; first = false) {
        struct slot *slot = slot_of(uring, cqe);

        if (first)
            begin_batch(uring);
        if (slot)
            return_attempt(uring, slot, cqe);
        else if (backlog_has_room(uring))
            add_to_backlog(uring, (struct completion){cqe->user_data, cqe->res, cqe->flags});
        else
            return;
        io_uring_cqe_seen(uring->ring, cqe);
    }
}

/* Otherwise a pause of the program's would count as waiting, or look like a stuck disk. */
static void catch_up(qd_uring *uring)
{
    if (uring->batching && qdi_local_now(&uring->local) - uring->batch_ns <= MAX_BATCH_NS)
        return;
    begin_batch(uring);
    collect(uring);
}

static void fill_sq(qd_uring *uring)
{
    struct io_uring_sqe *sqe;

    while (uring->ready && (sqe = io_uring_get_sqe(uring->ring))) {
        *sqe = *uring->ready->sqe;
        sqe->user_data = MARK << 32 | (uint64_t)(uring->ready - uring->slots);
        uring->ready = uring->ready->next;
    }
    if (!uring->ready)
        uring->ready_end = &uring->ready;
}

/* The kernel's polling thread takes what is in the SQ without being asked again. */
static bool has_unsent(const qd_uring *uring)
{
    return uring->ready ||
           (io_uring_sq_ready(uring->ring) && !(uring->ring->flags & IORING_SETUP_SQPOLL));
}

/* One call is not always enough: the SQ may be too small, and the kernel stops at a bad SQE. */
static int send_ready(qd_uring *uring)
{
    /* Such a ring posts no CQE until it is asked to. */
    bool defers = uring->ring->flags & IORING_SETUP_DEFER_TASKRUN;
    int sent;

    do {
        fill_sq(uring);
        sent = defers ? io_uring_submit_and_get_events(uring->ring) : io_uring_submit(uring->ring);
    } while (sent > 0 && has_unsent(uring) && io_uring_sq_space_left(uring->ring));
    return sent >= 0 || sent == -EAGAIN || sent == -EBUSY || sent == -EINTR ? 0 : sent;
}

int qd_uring_queue(qd_uring *uring, qd_stream *stream, const struct io_uring_sqe *sqe, qd_id *id)
{
    qd_io io;
    int error = uring && stream && sqe ? qdi_sqe_describe(sqe, &io) : -EINVAL;

    if (error)
        return error;
    struct slot *slot = take_slot(uring);
    if (!slot)
        return -EAGAIN;
    *slot->sqe = *sqe;
    io.user = slot;
    catch_up(uring);
    error = qd_submit(stream, &io, id);
    if (!error)
        return 0;
    return_slot(uring, slot);
    return error == QD_ERR_FULL ? -EAGAIN : -ECANCELED;
}

static uint64_t earlier(uint64_t a_ns, uint64_t b_ns)
{
    return a_ns < b_ns ? a_ns : b_ns;
}

int qd_uring_submit(qd_uring *uring, uint64_t *wake_ns)
{
    if (!uring)
        return -EINVAL;
    catch_up(uring);
    uring->batching = false;

    uint64_t due_ns = qd_tick(uring->local.controller);
    int error = send_ready(uring);
    if (has_unsent(uring))
        due_ns = earlier(due_ns, uring->batch_ns + RESUBMIT_NS);
    if (wake_ns)
        *wake_ns = uring->backlog_count ? uring->batch_ns : due_ns;
    return error;
}

static int sleep_for_cqe(qd_uring *uring, uint64_t wake_ns)
{
    uint64_t left_ns = qdi_sleep_ns(qdi_local_now(&uring->local), wake_ns);
    struct __kernel_timespec left = {.tv_sec = (int64_t)(left_ns / QD_SECOND),
                                     .tv_nsec = (int64_t)(left_ns % QD_SECOND)};
    struct io_uring_cqe *cqe;
    int error = left_ns ? io_uring_wait_cqe_timeout(uring->ring, &cqe, &left) : 0;

    return error >= 0 || error == -ETIME || error == -EAGAIN || error == -EBUSY ? 0 : error;
}

int qd_uring_wait(qd_uring *uring, uint64_t timeout_ns)
{
    if (!uring)
        return -EINVAL;
    uint64_t start_ns = qdi_local_now(&uring->local);
    uint64_t end_ns = start_ns + earlier(timeout_ns, QD_NEVER - start_ns);

    for (;;) {
        uint64_t wake_ns;
        int error = qd_uring_submit(uring, &wake_ns);

        if (error || uring->backlog_count)
            return error;
        if (end_ns == QD_NEVER && !uring->slots_out && uring->ring == &uring->own_ring)
            return -EDEADLK;
        error = sleep_for_cqe(uring, earlier(wake_ns, end_ns));
        collect(uring);
        if (uring->backlog_count)
            return 0;
        if (error || qdi_local_now(&uring->local) >= end_ns)
            return error ? error : -ETIME;
    }
}

int qd_uring_reap(qd_uring *uring, struct io_uring_cqe *cqe)
{
    if (!uring || !cqe)
        return -EINVAL;
    if (!uring->backlog_count)
        collect(uring);
    if (!uring->backlog_count)
        return -EAGAIN;

    const struct completion *oldest = &uring->backlog[uring->backlog_first];
    cqe->user_data = oldest->user_data;
    cqe->res = oldest->res;
    cqe->flags = oldest->flags;
    uring->backlog_first = (uring->backlog_first + 1) % uring->backlog_size;
    uring->backlog_count--;
    return 0;
}

qd_controller *qd_uring_controller(const qd_uring *uring)
{
    return uring ? uring->local.controller : NULL;
}

static const char *load(struct qdi_local *local, const struct io_uring *ring, const qd_hooks *hooks,
                        const qd_controller_config *config)
{
    if (ring && (ring->flags & (IORING_SETUP_SQE128 | IORING_SETUP_CQE32)))
        return "ring: must have SQEs and CQEs of the ordinary size";
    /* A CQE that was dropped would keep its place in the window for ever. */
    if (ring && !(ring->features & IORING_FEAT_NODROP))
        return "ring: is not set up, or its kernel is older than Linux 5.5";
    return qdi_local_load(local, hooks, config);
}

const char *qd_uring_check(const struct io_uring *ring, const qd_hooks *hooks,
                           const qd_controller_config *config)
{
    struct qdi_local local;

    return load(&local, ring, hooks, config);
}

static int open_own_ring(qd_uring *uring)
{
    struct io_uring_params params = {.flags = IORING_SETUP_CQSIZE, .cq_entries = OWN_CQ_ENTRIES};
    int error = io_uring_queue_init_params(OWN_SQ_ENTRIES, &uring->own_ring, &params);

    if (!error)
        uring->ring = &uring->own_ring;
    return -error;
}

static int start(qd_uring *uring)
{
    struct qdi_local *local = &uring->local;
    uint32_t requests = most_slots(local);

    uring->ready_end = &uring->ready;
    uring->backlog_size = requests + uring->ring->cq.ring_entries;
    uring->backlog = qdi_local_allocate(local, uring->backlog_size, sizeof *uring->backlog);
    uring->sqes = qdi_local_allocate(local, requests, sizeof *uring->sqes);
    uring->slots = qdi_local_allocate(local, requests, sizeof *uring->slots);
    if (!uring->backlog || !uring->sqes || !uring->slots)
        return QD_ERR_NO_MEMORY;
    return qdi_local_start(local, (qd_hooks){.submit = on_submit, .complete = on_complete});
}

static void release(qd_uring *uring)
{
    struct qdi_local local = uring->local;

    if (uring->ring == &uring->own_ring)
        io_uring_queue_exit(uring->ring);
    qdi_local_release(&local, uring->backlog, uring->backlog_size, sizeof *uring->backlog);
    qdi_local_release(&local, uring->sqes, most_slots(&local), sizeof *uring->sqes);
    qdi_local_release(&local, uring->slots, most_slots(&local), sizeof *uring->slots);
    qdi_local_release(&local, uring, 1, sizeof *uring);
}

int qd_uring_create(struct io_uring *ring, const qd_hooks *hooks,
                    const qd_controller_config *config, qd_uring **uring)
{
    struct qdi_local local;

    if (!uring)
        return QD_ERR_INVALID;
    if (load(&local, ring, hooks, config))
        return QD_ERR_CONFIG;
    qd_uring *made = qdi_local_allocate(&local, 1, sizeof *made);
    if (!made)
        return QD_ERR_NO_MEMORY;
    *made = (qd_uring){.local = local, .ring = ring};

    int ring_errno = ring ? 0 : open_own_ring(made);
    int error = made->ring ? start(made) : QD_ERR_NOT_FOUND;
    if (error)
        release(made);
    else
        *uring = made;
    if (ring_errno)
        errno = ring_errno;
    return error;
}

int qd_uring_destroy(qd_uring *uring)
{
    int error = uring ? qd_controller_destroy(uring->local.controller) : 0;

    if (uring && !error)
        release(uring);
    return error;
}
