/* What all the processes of one run have done. It is a file in the state folder. */
#ifndef QDI_RUN_TALLY_H
#define QDI_RUN_TALLY_H

#include <stdatomic.h>

#include "adapters/run/plan.h"

/* The name goes on with the id of the run's first process. */
#define TALLY_PREFIX "run-"

enum tally_fact {
    TALLY_OPENED_DIRECT = 1,
    TALLY_CONTROLLED = 2,
    TALLY_WARNED = 4, /* The user has been told why some I/O is not controlled. */
    TALLY_NESTED = 8, /* Another qdepth-run took over a part of the run. */
    TALLY_TARGET_MISSED = 16,
    TALLY_CLASS_USED = 32, /* For the first class; the others have the bits above. */
};

struct tally_class {
    _Atomic uint64_t calls, bytes;
    _Atomic uint64_t wait[QD_HISTOGRAM_BUCKETS], total[QD_HISTOGRAM_BUCKETS];
};

struct tally {
    atomic_uint facts;
    struct tally_class classes[MAX_CLASSES];
};

/* Returns whether the fact is news. */
bool tally_note(struct tally *tally, unsigned fact);

void tally_count(struct tally_class *class, uint64_t bytes, uint64_t wait_ns, uint64_t total_ns);

/* Prints the report if the plan asks for one, and a warning for what had no effect. */
void tally_print(const struct tally *tally, const struct plan *plan, int fd);

#endif
