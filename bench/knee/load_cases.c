#include "knee/load_cases.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "knee/loads.h"
#include "trace/trace.h"

#define MOST_REQUESTS 20000
#define HARMLESS 1.25

struct record {
    unsigned count, held, bad;
    double speed, p99; /* The sums of their logarithms. */
    double least_speed, most_p99;
};

static void add(struct record *record, const struct work *work, struct work_limits limits)
{
    struct work_reference reference = work_reference(work);
    struct work_result result = work_run(work, limits, NULL);
    double speed = result.speed / reference.unlimited.speed;
    double p99 = result.p99_ns / reference.p99_ns;

    record->least_speed = record->count ? fmin(record->least_speed, speed) : speed;
    record->most_p99 = fmax(record->most_p99, p99);
    record->count++;
    record->held += work_held(&result, &reference);
    record->bad += speed < 0.75 || p99 > 3;
    record->speed += log(speed);
    record->p99 += log(p99);
}

static void print_heading(void)
{
    printf("%-44s %9s %7s %14s %13s\n", "", "", "", "Speed", "p99");
    printf("%-44s %9s %7s %7s %6s %6s %6s\n", "Load", "Held", "Far off", "mean", "worst", "mean",
           "worst");
}

static void print(const char *name, const struct record *record)
{
    printf("%-44s %4u/%-4u %7u %6.0f%% %5.0f%% %6.2f %6.2f\n", name, record->held, record->count,
           record->bad, 100 * exp(record->speed / record->count), 100 * record->least_speed,
           exp(record->p99 / record->count), record->most_p99);
    fflush(stdout);
}

void load_cases_named(unsigned count, uint64_t seed)
{
    print_heading();
    for (unsigned index = 0; index < LOADS_NAMED; index++) {
        struct work work = loads_named(index);
        struct record record = {.count = 0};
        for (work.seed = seed; record.count < count; work.seed++)
            add(&record, &work, WORK_AUTOMATIC);
        print(work.name, &record);
    }
}

void load_cases_pairs(unsigned count, uint64_t seed, bool knowing)
{
    unsigned held = 0;
    unsigned bad = 0;
    unsigned kind = 0;

    print_heading();
    for (; loads_kind(kind); kind++) {
        uint64_t random = model_random(&seed);
        struct record record = {.count = 0};
        while (record.count < count) {
            struct work work = loads_draw(kind, &random);
            add(&record, &work, knowing ? work_knee(&work) : WORK_AUTOMATIC);
        }
        print(loads_kind(kind), &record);
        held += record.held;
        bad += record.bad;
    }
    printf("%u of %u were held, and %u far off\n", held, kind * count, bad);
}

/* Returns how many requests it read, or 0 after saying why not. */
static size_t read_trace(const char *name, struct work_request *requests)
{
    FILE *file = fopen(name, "rb");
    struct trace *trace = file ? trace_open(file, name, NULL) : NULL;
    struct trace_request request;
    size_t count = 0;

    if (!trace)
        fprintf(stderr, "%s: %s\n", name, strerror(errno));
    while (trace && count < MOST_REQUESTS && trace_next(trace, &request))
        requests[count++] = (struct work_request){request.at_ns, request.io};
    if (trace && (trace_error(trace) || !count || !requests[count - 1].at_ns)) {
        if (trace_error(trace))
            fprintf(stderr, "%s\n", trace_error(trace));
        else
            fprintf(stderr, "%s: its requests span no time\n", name);
        count = 0;
    }
    if (trace)
        trace_close(trace);
    if (file)
        fclose(file);
    return count;
}

bool load_cases_trace(const char *name)
{
    static const char *const devices[] = {"flash", "sata",  "fabric", "san",
                                          "cloud", "array", "nvme",   "raid"};
    static const double shares[] = {0.02, 0.1, 0.4, 0.8};
    static struct work_request requests[MOST_REQUESTS];
    size_t count = read_trace(name, requests);
    unsigned harmless = 0;
    unsigned runs = 0;

    if (!count)
        return false;
    uint64_t last_ns = requests[count - 1].at_ns;
    printf("The p99 against that with no limit, by how busy the device is\n%-8s", "");
    for (size_t share = 0; share < sizeof shares / sizeof *shares; share++)
        printf(" %5.0f%%", 100 * shares[share]);
    for (size_t device = 0; device < sizeof devices / sizeof *devices; device++) {
        printf("\n%-8s", devices[device]);
        for (size_t share = 0; share < sizeof shares / sizeof *shares; share++, runs++) {
            struct work work = {.device = *model_find(devices[device]),
                                .trace = requests,
                                .trace_length = count,
                                .trace_ns = last_ns + last_ns / count,
                                .seed = 1};
            loads_fit_trace(&work, shares[share], false);
            double p99 = work_run(&work, WORK_AUTOMATIC, NULL).p99_ns /
                         work_run(&work, WORK_NO_LIMIT, NULL).p99_ns;
            harmless += p99 <= HARMLESS;
            printf(" %6.2f", p99);
        }
    }
    printf("\n%u of %u were within %.2f times\n", harmless, runs, HARMLESS);
    return true;
}
