#include "adapters/run/say.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Takes back the signal that a failed write raised, unless the program had one coming anyway. */
static void discard_signal(int number, const sigset_t *pending_before)
{
    sigset_t one;

    sigemptyset(&one);
    sigaddset(&one, number);
    if (!sigismember(pending_before, number))
        sigtimedwait(&one, NULL, &(struct timespec){0});
}

static void write_quietly(int fd, const char *text, size_t bytes)
{
    sigset_t raised, mask, pending;

    sigemptyset(&raised);
    sigaddset(&raised, SIGPIPE);
    sigaddset(&raised, SIGXFSZ);
    sigaddset(&raised, SIGTTOU);
    pthread_sigmask(SIG_BLOCK, &raised, &mask);
    sigpending(&pending);
    /* Not write(), which would lead back into the shim. */
    if (syscall(SYS_write, fd, text, bytes) < 0 && (errno == EPIPE || errno == EFBIG))
        discard_signal(errno == EPIPE ? SIGPIPE : SIGXFSZ, &pending);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

void say(int fd, const char *format, ...)
{
    char line[512] = "qdepth-run: ";
    size_t length = strlen(line);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line + length, sizeof line - length, format, arguments);
    va_end(arguments);
    length = strlen(line);
    line[length] = '\n';
    write_quietly(fd, line, length + 1);
}

void problem_set(struct problem *problem, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(problem->text, sizeof problem->text, format, arguments);
    va_end(arguments);
}

const char *error_text(int error)
{
    const char *text = strerrordesc_np(error);

    return text ? text : "Unknown error";
}
