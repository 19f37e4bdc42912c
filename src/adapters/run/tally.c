#include "adapters/run/tally.h"

#include <inttypes.h>

bool tally_note(struct tally *tally, unsigned fact)
{
    /* Most calls only read, and so leave the cache line shared. */
    return !(tally->facts & fact) && !(atomic_fetch_or(&tally->facts, fact) & fact);
}

static uint32_t bucket_of(uint64_t time_ns)
{
    uint32_t bucket = 0;

    for (uint32_t step = QD_HISTOGRAM_BUCKETS / 2; step; step /= 2) {
        if (qd_histogram_bucket_ns(bucket + step) <= time_ns)
            bucket += step;
    }
    return bucket;
}

void tally_count(struct tally_class *class, uint64_t bytes, uint64_t wait_ns, uint64_t total_ns)
{
    class->calls++;
    class->bytes += bytes;
    class->wait[bucket_of(wait_ns)]++;
    class->total[bucket_of(total_ns)]++;
}

static uint64_t quantile_us(const _Atomic uint64_t *counts, uint32_t permille)
{
    qd_histogram histogram = {0};

    for (unsigned i = 0; i < QD_HISTOGRAM_BUCKETS; i++)
        histogram.counts[i] = counts[i];
    return qd_histogram_quantile_ns(&histogram, permille) / QD_MICROSECOND;
}

/* The pattern comes last, since it may have spaces. */
static void print_class(const struct tally_class *class, const char *pattern, int fd)
{
    say(fd,
        "calls=%" PRIu64 " bytes=%" PRIu64 " p50_us=%" PRIu64 " p99_us=%" PRIu64
        " wait_p99_us=%" PRIu64 " threads=%s",
        atomic_load(&class->calls), atomic_load(&class->bytes), quantile_us(class->total, 500),
        quantile_us(class->total, 990), quantile_us(class->wait, 990), pattern);
}

/* Most likely the pattern is mistyped. */
static void warn_of_unused_classes(unsigned facts, const struct plan *plan, int fd)
{
    for (unsigned i = 1; i < plan->class_count; i++) {
        if (!(facts & (unsigned)TALLY_CLASS_USED << i))
            say(fd, "--threads %s: matched no thread that made a direct call",
                plan->classes[i].pattern);
    }
}

void tally_print(const struct tally *tally, const struct plan *plan, int fd)
{
    unsigned facts = tally->facts;

    for (unsigned i = 0; plan->report && i < plan->class_count; i++)
        print_class(&tally->classes[i], plan->classes[i].pattern, fd);
    if (facts & TALLY_CONTROLLED && !plan->report)
        warn_of_unused_classes(facts, plan, fd);
    if (facts & (TALLY_CONTROLLED | TALLY_WARNED | TALLY_NESTED))
        return;
    say(fd, "nothing was controlled: %s",
        facts & TALLY_OPENED_DIRECT
            ? "a file was opened with O_DIRECT, but no blocking read or write used it; "
              "io_uring, libaio and POSIX AIO are not controlled"
            : "no file was opened with O_DIRECT, and buffered I/O is not controlled");
}
