/*
 * Signals are blocked from before a call waits until it has given its turn back, much as the kernel
 * holds them during direct I/O. So a handler never finds its thread with a lock or a turn, and is
 * free to do I/O, fork, exit, sleep or jump away. A long wait steps aside for a pending signal.
 */
#include "adapters/run/gate.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>

#include "adapters/local.h"
#include "adapters/run/class.h"
#include "adapters/run/disk.h"
#include "adapters/run/pieces.h"
#include "adapters/run/process.h"
#include "adapters/threads_wait.h"

/*
 * To step aside costs a call its place in the line. So it waits twice as long before it does so
 * again, or a fast timer would starve it; but never so long that Ctrl-C seems not to work.
 */
#define FIRST_PATIENCE_NS (20 * QD_MILLISECOND)
#define MAX_PATIENCE_NS QD_SECOND

struct passage {
    const struct plan *plan;
    const struct call *call;
    struct file file;
    struct disk *disk;
    unsigned class;
    qd_tag turn;

    sigset_t program_mask;
    int cancel_state, cancel_type;

    uint64_t patience_ns, patient_until_ns;
    bool has_begun;      /* A piece has been transferred. */
    bool is_interrupted; /* A signal is pending, and the call has waited long enough. */
    uint64_t busy_ns;    /* The time in system calls, if there is to be a report. */
};

/* Another preloaded library may make a call within a call, which must not wait for a second turn.
 */
static _Thread_local bool is_inside __attribute__((tls_model("initial-exec")));

/* A fault cannot be put off: the kernel would kill the process. */
static void block_signals(sigset_t *previous)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
    sigset_t blocked;

    sigfillset(&blocked);
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        sigdelset(&blocked, faults[i]);
    pthread_sigmask(SIG_BLOCK, &blocked, previous);
}

static void begin(struct passage *passage)
{
    block_signals(&passage->program_mask);
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &passage->cancel_type);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &passage->cancel_state);
    is_inside = true;
}

static void leave(struct passage *passage, bool is_sample)
{
    if (passage->turn)
        qd_threads_leave(passage->disk->threads, passage->turn, is_sample);
    passage->turn = 0;
}

/* This also cleans up after a cancellation. */
static void end(void *argument)
{
    struct passage *passage = argument;

    if (passage->disk)
        leave(passage, false);
    is_inside = false;
    pthread_setcancelstate(passage->cancel_state, NULL);
    pthread_sigmask(SIG_SETMASK, &passage->program_mask, NULL);
    pthread_setcanceltype(passage->cancel_type, NULL);
}

static bool has_to_step_aside(void *argument)
{
    const struct passage *passage = argument;
    sigset_t pending;

    if (qdi_monotonic_ns() < passage->patient_until_ns || sigpending(&pending))
        return false;
    for (int number = 1; number < NSIG; number++) {
        if (sigismember(&pending, number) == 1 && !sigismember(&passage->program_mask, number))
            return true;
    }
    return false;
}

/* If there is no turn to be had for any other reason than a signal, the call goes without. */
static void enter(struct passage *passage, size_t bytes)
{
    qd_io io = {.op = passage->call->op, .bytes = bytes};
    const struct disk *disk = passage->disk;
    int saved_errno = errno;

    /* A large buffer for a small file must not be charged in full. */
    if (io.op == QD_OP_READ && passage->file.bytes < bytes)
        io.bytes = passage->file.bytes;
    passage->turn = qdi_threads_enter_unless(disk->threads, disk->streams[passage->class], &io,
                                             has_to_step_aside, passage);
    passage->is_interrupted = !passage->turn && errno == EINTR;
    errno = saved_errno;
}

static uint64_t report_clock_ns(const struct passage *passage)
{
    return passage->plan->report ? qdi_monotonic_ns() : 0;
}

static ssize_t make_and_leave(struct passage *passage, const struct call *call)
{
    uint64_t start_ns = report_clock_ns(passage);
    ssize_t returned = call->make(call);

    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    passage->has_begun = true;
    passage->busy_ns += report_clock_ns(passage) - start_ns;
    /* A read at the end of a file says nothing about the disk. */
    leave(passage, returned > 0 || (!returned && call->op == QD_OP_FLUSH));
    return returned;
}

/* The first piece has its turn already. The rest must follow it, so a signal ends their waiting. */
static ssize_t make_piece(void *argument, const struct call *piece)
{
    struct passage *passage = argument;

    if (passage->has_begun && !passage->is_interrupted)
        enter(passage, piece->bytes);
    return make_and_leave(passage, piece);
}

/* Pieces cost throughput, so they are cut only while someone gains by it. */
static bool goes_in_pieces(const struct passage *passage, uint64_t now_ns)
{
    return passage->plan->classes[passage->class].stream.urgency == QD_LOW &&
           sharing_has_urgent(&passage->disk->sharing, now_ns) &&
           pieces_are_safe(passage->call, &passage->file);
}

/* If it steps aside for a signal, it leaves `has_begun` unset. */
static ssize_t make_controlled(struct passage *passage)
{
    const struct call *call = passage->call;
    uint64_t now_ns = qdi_monotonic_ns();

    passage->patient_until_ns = now_ns + passage->patience_ns;
    tally_note(process_tally(), (unsigned)TALLY_CLASS_USED << passage->class);
    /* A program that transfers with io_uring may still sync with a blocking call. */
    if (call->op != QD_OP_FLUSH)
        tally_note(process_tally(), TALLY_CONTROLLED);
    sharing_note_call(&passage->disk->sharing, &passage->plan->classes[passage->class].stream,
                      now_ns);

    bool is_cut = goes_in_pieces(passage, now_ns);
    enter(passage, is_cut ? PIECE_BYTES : call->bytes);
    if (passage->is_interrupted)
        return -1;
    if (!is_cut)
        return make_and_leave(passage, call);
    pthread_testcancel();
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    return pieces_make(call, make_piece, passage);
}

/* The outcome of a call. A handler may change errno as soon as signals are let through. */
struct outcome {
    ssize_t returned;
    int error;
};

static void attempt(struct passage *passage, struct outcome *outcome)
{
    begin(passage);
    passage->disk = disk_find(passage->plan, passage->file.device);
    passage->is_interrupted = false;
    pthread_cleanup_push(end, passage);
    pthread_setcancelstate(passage->cancel_state, NULL);
    if (passage->disk) {
        outcome->returned = make_controlled(passage);
        outcome->error = errno;
    }
    pthread_cleanup_pop(1);
}

static void count(const struct passage *passage, ssize_t returned, uint64_t total_ns)
{
    if (passage->plan->report)
        tally_count(&process_tally()->classes[passage->class],
                    returned > 0 ? (uint64_t)returned : 0, total_ns - passage->busy_ns, total_ns);
}

/* Returns false, without having made the call, if its disk cannot be controlled. */
static bool pass(struct passage *passage, struct outcome *outcome)
{
    uint64_t start_ns = report_clock_ns(passage);

    passage->class = class_of_thread(passage->plan);
    passage->patience_ns = FIRST_PATIENCE_NS;
    for (attempt(passage, outcome); !passage->has_begun; attempt(passage, outcome)) {
        if (!passage->disk)
            return false;
        passage->patience_ns *= 2;
        if (passage->patience_ns > MAX_PATIENCE_NS)
            passage->patience_ns = MAX_PATIENCE_NS;
    }
    count(passage, outcome->returned, report_clock_ns(passage) - start_ns);
    return true;
}

ssize_t gate_pass(struct call *call)
{
    struct passage passage = {.plan = process_plan(), .call = call};
    struct outcome outcome = {0};
    int saved_errno = errno;

    if (passage.plan && !is_inside && call_examine(call, &passage.file) &&
        pass(&passage, &outcome)) {
        errno = outcome.returned < 0 ? outcome.error : saved_errno;
        return outcome.returned;
    }
    errno = saved_errno;
    return call->make(call);
}
