/* Scores the automatic window on random devices and loads. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "knee/load_cases.h"
#include "knee/trial.h"
#include "trace/curves.h"

#define MOST_DEVICES 1000

static const char usage[] =
    "usage: qdepth-knee CASE [DEVICES [SEED [CURVES.csv]]]\n"
    "       qdepth-knee named|pairs|knowing [COUNT [SEED]]\n"
    "       qdepth-knee trace FILE\n"
    "Scores the automatic window against the best fixed limits, in simulated time.\n"
    "  named      five loads on four drives, each with COUNT (20) seeds\n"
    "  pairs      COUNT random loads of each of seven kinds, on random drives\n"
    "  knowing    the same pairs, under limits that are fixed at the true knee\n"
    "  trace      the start of a block trace, with nothing urgent, against no limit\n"
    "The other cases put an endless backlog on DEVICES (20) from each family, or from the "
    "measured\n"
    "curves in a file, and score it\n"
    "  start      30,000 requests after the start\n"
    "  change     30,000 requests after capacity, delay or speed has changed\n"
    "  later      a million requests after the start\n"
    "  shared     2 to 8 hosts with one clock, after 50,000 requests each\n"
    "  staggered  the same, started 8,000 requests apart\n"
    "  clocks     the same, started together, each with its own clock\n";

static const struct kind {
    const char *name;
    struct trial trial;
    bool changes;
    bool shared;
} kinds[] = {
    {"start", {.grace = 30000}, false, false},
    {"change", {.grace = 30000}, true, false},
    {"later", {.grace = 1000000}, false, false},
    {"shared", {.grace = 50000}, false, true},
    {"staggered", {.grace = 50000, .stagger = 8000}, false, true},
    {"clocks", {.grace = 50000, .own_clocks = true}, false, true},
};

struct tally {
    unsigned count, passed;
    double throughput[MOST_DEVICES], p99[MOST_DEVICES], fairness[MOST_DEVICES];
};

static void add(struct tally *tally, const struct trial *trial, const struct truth *truth)
{
    struct score score = trial_run(trial, truth);

    tally->passed += trial_passed(trial, &score);
    tally->throughput[tally->count] = score.throughput;
    tally->p99[tally->count] = score.p99;
    tally->fairness[tally->count++] = score.fairness;
}

/* Tries one device, unless its knee is out of range. `subject` is the device at the start. */
static void attempt(struct tally *tally, const struct kind *kind, const struct subject *subject,
                    uint64_t *random)
{
    struct trial trial = kind->trial;
    struct subject final = kind->changes ? subject_change(subject, random) : *subject;
    struct truth truth = trial_truth(&final);

    trial.subject = &final;
    trial.earlier = kind->changes ? subject : NULL;
    trial.seed = model_random(random);
    trial.hosts = kind->shared ? 2 + model_below(random, TRIAL_MOST_HOSTS - 1) : 1;
    trial.grace *= trial.hosts;
    if (trial_in_range(&truth) && truth.knee >= 3 * trial.hosts)
        add(tally, &trial, &truth);
}

static int ascending(const void *left, const void *right)
{
    const double *a = left;
    const double *b = right;
    return (*a > *b) - (*a < *b);
}

static double median(double *values, unsigned count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

static void print(const char *name, struct tally *tally)
{
    unsigned count = tally->count;

    if (!count) {
        printf("%-40s its knee is out of range\n", name);
        return;
    }
    double throughput = median(tally->throughput, count);
    double p99 = median(tally->p99, count);
    printf("%-40s %4u/%-4u %7.0f%% %5.0f%% %6.2f %6.2f %9.2f\n", name, tally->passed, count,
           100 * throughput, 100 * tally->throughput[0], p99, tally->p99[count - 1],
           median(tally->fairness, count));
    fflush(stdout);
}

static void try_families(const struct kind *kind, unsigned devices, uint64_t seed)
{
    static struct tally tally;
    unsigned passed = 0;
    unsigned count = 0;

    for (const struct family *family = families; family->name; family++) {
        uint64_t random = model_random(&seed);
        tally.count = tally.passed = 0;
        while (tally.count < devices) {
            struct subject subject = subject_draw(family, &random);
            attempt(&tally, kind, &subject, &random);
        }
        print(family->name, &tally);
        passed += tally.passed;
        count += tally.count;
    }
    printf("%u of %u met the goal\n", passed, count);
}

static int try_curves(const struct kind *kind, unsigned devices, uint64_t random, const char *name)
{
    static struct model_curve curves[CURVES_MOST];
    static struct tally tally;
    static struct text text;
    FILE *file = fopen(name, "rb");

    if (!file) {
        fprintf(stderr, "%s: %s\n", name, strerror(errno));
        return EXIT_FAILURE;
    }
    text_start(&text, file, name);
    unsigned count = curves_read(&text, curves, CURVES_MOST);
    fclose(file);
    if (!count) {
        fprintf(stderr, "%s\n", text.error);
        return EXIT_FAILURE;
    }
    for (unsigned i = 0; i < count; i++) {
        tally.count = tally.passed = 0;
        for (unsigned device = 0; device < devices; device++) {
            struct subject subject = subject_measured(&curves[i], &random);
            attempt(&tally, kind, &subject, &random);
        }
        print(curves[i].name, &tally);
    }
    return EXIT_SUCCESS;
}

/* 0 unless it is a number from 1 to `most`. */
static unsigned number(const char *text, unsigned long most)
{
    char *end;
    unsigned long value = strtoul(text, &end, 10);
    return *end || value > most ? 0 : (unsigned)value;
}

/* Returns false if `name` is not one of the cases with loads. */
static bool try_loads(const char *name, unsigned count, uint64_t seed)
{
    bool knowing = !strcmp(name, "knowing");

    if (!strcmp(name, "named"))
        load_cases_named(count, seed);
    else if (knowing || !strcmp(name, "pairs"))
        load_cases_pairs(count, seed, knowing);
    else
        return false;
    return true;
}

int main(int argc, char **argv)
{
    const struct kind *kind = NULL;
    unsigned devices = argc > 2 ? number(argv[2], MOST_DEVICES) : 20;
    unsigned seed = argc > 3 ? number(argv[3], INT32_MAX) : 1;

    if (argc == 3 && !strcmp(argv[1], "trace"))
        return load_cases_trace(argv[2]) ? EXIT_SUCCESS : EXIT_FAILURE;
    if (argc > 1 && argc < 5 && devices && seed && try_loads(argv[1], devices, seed))
        return EXIT_SUCCESS;
    for (size_t i = 0; argc > 1 && i < sizeof kinds / sizeof *kinds; i++)
        if (!strcmp(argv[1], kinds[i].name))
            kind = &kinds[i];
    if (!kind || !devices || !seed || argc > 5) {
        fprintf(stderr, "%sDEVICES and COUNT are from 1 to %d, and SEED at least 1.\n", usage,
                MOST_DEVICES);
        return 2;
    }
    printf("%-40s %9s %15s %13s %9s\n", "", "", "Throughput", "Urgent p99", "Fairness");
    printf("%-40s %9s %8s %6s %6s %6s %9s\n", "Devices", "Passed", "median", "worst", "median",
           "worst", "median");
    if (argc > 4)
        return try_curves(kind, devices, seed, argv[4]);
    try_families(kind, devices, seed);
    return EXIT_SUCCESS;
}
