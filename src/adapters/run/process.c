#include "adapters/run/process.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "adapters/run/next.h"

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*): names of glibc and of AddressSanitizer. */
extern void *__dso_handle;
int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *library);
EXPORTED const char *__asan_default_options(void);

/* A program that is built with AddressSanitizer would refuse to start behind a preloaded library.
 */
const char *__asan_default_options(void)
{
    return "verify_asan_link_order=0";
}
/* NOLINTEND(*-reserved-identifier,cert-dcl*) */

static struct plan plan;
static atomic_bool has_plan;
static struct tally own_tally, *tally = &own_tally;
static atomic_int report_fd = STDERR_FILENO;
static atomic_flag has_reported = ATOMIC_FLAG_INIT;

const struct plan *process_plan(void)
{
    return atomic_load_explicit(&has_plan, memory_order_acquire) ? &plan : NULL;
}

struct tally *process_tally(void)
{
    return tally;
}

static bool is_news(enum tally_fact fact)
{
    return plan_is_stderr(&plan, STDERR_FILENO) && tally_note(tally, fact);
}

void process_warn(const struct problem *problem)
{
    if (is_news(TALLY_WARNED))
        say(STDERR_FILENO, "%s; running unthrottled", problem->text);
}

void process_note_missed_target(void)
{
    if (is_news(TALLY_TARGET_MISSED))
        say(STDERR_FILENO, "the latency target is missed even with all other work slowed");
}

static bool has_to_report(void)
{
    return tally != &own_tally && getpid() == plan.first_process;
}

static void keep_stderr(void *unused)
{
    (void)unused;
    if (has_to_report())
        report_fd = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

__attribute__((constructor)) static void start(void)
{
    int saved_errno = errno;
    struct problem ignored;

    next_find_all();
    state_init();
    if (plan_import(&plan)) {
        struct tally *shared = state_map(plan.tally_name, sizeof *shared, false, &ignored);

        tally = shared ? shared : tally;
        has_plan = true;
    }
    /*
     * Many programs close their standard error in an atexit() handler, and a thread's destructors
     * run before those. A copy that was made any sooner would keep a daemon's pipe open.
     */
    if (has_to_report())
        __cxa_thread_atexit_impl(keep_stderr, NULL, &__dso_handle);
    errno = saved_errno;
}

__attribute__((destructor)) static void finish(void)
{
    int cancel_state;

    if (!has_to_report() || atomic_flag_test_and_set(&has_reported))
        return;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    state_remove(plan.tally_name);
    if (plan_is_stderr(&plan, report_fd))
        tally_print(tally, &plan, report_fd);
    pthread_setcancelstate(cancel_state, &cancel_state);
}

/* Shells end in this way, which runs no destructor. */
EXPORTED void _exit(int status)
{
    finish();
    NEXT(_exit)(status);
    abort();
}

EXPORTED void _Exit(int status)
{
    finish();
    NEXT(_Exit)(status);
    abort();
}
