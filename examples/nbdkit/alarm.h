/*
 * A descriptor that becomes readable at a time. Unlike the timeout of a poll, it can be brought
 * forward without waking the thread that sleeps, and costs no system call while it stays as it is.
 */
#ifndef EXAMPLES_NBDKIT_ALARM_H
#define EXAMPLES_NBDKIT_ALARM_H

#include <stdint.h>

struct alarm {
    int fd; /* Negative, with errno set, if it could not be opened. */
    uint64_t due_ns;
};

struct alarm alarm_open(void);
void alarm_close(struct alarm *alarm);

/* Makes it ring no later than this time on clock_now(). It may ring sooner. */
void alarm_ring_by(struct alarm *alarm, uint64_t due_ns);

void alarm_silence(struct alarm *alarm);

#endif
