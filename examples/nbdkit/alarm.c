#include "alarm.h"

#include <qdepth/base.h>
#include <sys/timerfd.h>
#include <unistd.h>

struct alarm alarm_open(void)
{
    return (struct alarm){.fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), .due_ns = QD_NEVER};
}

void alarm_close(struct alarm *alarm)
{
    if (alarm->fd >= 0)
        close(alarm->fd);
}

/* Setting the timer also takes back a ring. A time of 0 would turn it off. */
static void set(struct alarm *alarm, uint64_t due_ns)
{
    struct itimerspec timer = {0};

    if (due_ns != QD_NEVER)
        timer.it_value = (struct timespec){.tv_sec = (time_t)(due_ns / QD_SECOND),
                                           .tv_nsec = (long)(due_ns % QD_SECOND) | 1};
    timerfd_settime(alarm->fd, TFD_TIMER_ABSTIME, &timer, NULL);
    alarm->due_ns = due_ns;
}

void alarm_ring_by(struct alarm *alarm, uint64_t due_ns)
{
    if (due_ns < alarm->due_ns)
        set(alarm, due_ns);
}

void alarm_silence(struct alarm *alarm)
{
    set(alarm, QD_NEVER);
}
