/* Scores 2 to 64 controllers on one budget, beside one controller that has all of their loads. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "knee/trial.h"

#define GRACE 30000
#define MEASURED 40000
#define URGENT_SHARE 0.05
/* Where loads alternate, each half of the controllers has this many requests served in its turn. */
#define TURN 4000

enum pattern {
    EQUAL,
    UNEQUAL,
    ALTERNATING,
    PATTERNS
};
enum sharing {
    POLLED,
    WOKEN,
    ONE_CONTROLLER,
    SHARINGS
};

struct crowd {
    struct subject subject;
    struct truth truth;
    enum pattern pattern;
    unsigned count;
    uint64_t seed;
};

/* Whatever the pattern, each busy load is deep enough to fill its share several times over. */
static struct model_load_spec load_of(const struct crowd *crowd, unsigned index, uint64_t *random)
{
    struct model_load_spec load = crowd->subject.load;

    load.depth = 4 + 8 * crowd->truth.knee / crowd->count;
    if (crowd->pattern == UNEQUAL)
        load.depth <<= model_below(random, 4);
    if (crowd->pattern == ALTERNATING && index % 2)
        load.depth = 0;
    return load;
}

static void serve(const struct crowd *crowd, struct model_device *device, struct model_load **loads,
                  uint64_t requests)
{
    for (uint64_t turn = 0; turn < requests / TURN; turn++) {
        model_run_count(device->loop, &device->served, TURN, QD_FOREVER);
        for (unsigned i = 0; crowd->pattern == ALTERNATING && i < crowd->count; i++) {
            struct model_load_spec load = load_of(crowd, 0, NULL);
            load.depth = loads[i]->spec.depth ? 0 : load.depth;
            model_load_change(loads[i], &load);
        }
    }
}

static struct score run(const struct crowd *crowd, enum sharing sharing)
{
    struct model_loop *loop = model_loop_create(crowd->seed);
    struct model_spec spec = crowd->subject.spec;
    qd_controller_config config = {.struct_size = sizeof config, .max_requests = 1 << 15};
    struct model_load *loads[MODEL_MOST_MEMBERS];
    uint64_t random = crowd->seed;

    spec.curve = &crowd->subject.curve;
    struct model_device *device = model_device_create(loop, &spec);
    struct model_team *team = model_team_create(device, sharing == WOKEN);
    struct model_host *first = model_team_add(team, &config);
    if (sharing == ONE_CONTROLLER)
        qd_device_set_budget(first->controller, 0, NULL);
    config.max_requests = 1 << 14;
    for (unsigned i = 0; i < crowd->count; i++) {
        struct model_load_spec load = load_of(crowd, i, &random);
        bool joins = i && sharing != ONE_CONTROLLER;
        loads[i] = model_host_load(joins ? model_team_add(team, &config) : first, &load, NULL);
        loads[i]->meter->counts_only = true;
    }
    struct model_load_spec light = {.iops = crowd->truth.best_iops * URGENT_SHARE, .poisson = true};
    qd_stream_config log = {.struct_size = sizeof log, .urgency = QD_URGENT};
    struct model_meter *urgent = model_host_load(first, &light, &log)->meter;

    serve(crowd, device, loads, GRACE);
    model_meter_reset(urgent);
    for (unsigned i = 0; i < crowd->count; i++)
        model_meter_reset(loads[i]->meter);
    serve(crowd, device, loads, MEASURED);
    double iops = model_meter_iops(urgent);
    for (unsigned i = 0; i < crowd->count; i++)
        iops += model_meter_iops(loads[i]->meter);
    struct score score = {
        .throughput = iops / crowd->truth.best_iops,
        .p99 = (double)model_meter_quantile_ns(urgent, 0.99) / crowd->truth.knee_p99_ns,
        .fairness = model_fairness(loads, crowd->count),
    };
    model_loop_destroy(loop);
    return score;
}

static struct crowd draw(const struct family *family, enum pattern pattern, uint64_t *random)
{
    struct crowd crowd = {.pattern = pattern, .seed = model_random(random)};

    do {
        crowd.subject = subject_draw(family, random);
        crowd.truth = trial_truth(&crowd.subject);
    } while (!trial_in_range(&crowd.truth));
    crowd.count = 2U << model_below(random, 6);
    return crowd;
}

struct tally {
    unsigned held;
    double throughput, p99; /* The sums of their logarithms. */
    double least_fairness;
};

static void add(struct tally *tally, struct score score)
{
    tally->held += score.throughput >= 0.9 && score.p99 <= 1.5 && score.fairness >= 0.9;
    tally->throughput += log(score.throughput);
    tally->p99 += log(score.p99);
    tally->least_fairness = fmin(tally->least_fairness, score.fairness);
}

static void try_pattern(enum pattern pattern, unsigned each, uint64_t *random)
{
    static const char *const patterns[] = {"equal", "unequal", "alternating"};
    static const char *const sharings[] = {"budget", "budget, with the hook", "one controller"};
    struct tally tallies[SHARINGS] = {
        {.least_fairness = 1}, {.least_fairness = 1}, {.least_fairness = 1}};
    unsigned count = 0;

    for (const struct family *family = families; family->name; family++) {
        for (unsigned i = 0; i < each; i++, count++) {
            struct crowd crowd = draw(family, pattern, random);
            for (enum sharing sharing = 0; sharing < SHARINGS; sharing++)
                add(&tallies[sharing], run(&crowd, sharing));
        }
    }
    for (enum sharing sharing = 0; sharing < SHARINGS; sharing++) {
        const struct tally *tally = &tallies[sharing];
        printf("%-12s %-22s %4u/%-4u %5.0f%% %6.2f %14.2f\n", patterns[pattern], sharings[sharing],
               tally->held, count, 100 * exp(tally->throughput / count), exp(tally->p99 / count),
               tally->least_fairness);
    }
    fflush(stdout);
}

int main(int argc, char **argv)
{
    unsigned long each = argc > 1 ? strtoul(argv[1], NULL, 10) : 3;
    uint64_t random = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;

    if (argc > 3 || !each || each > 1000) {
        fputs("usage: budgets [DEVICES [SEED]]\n"
              "Tries each pattern of load on DEVICES (3, up to 1000) from each family.\n",
              stderr);
        return 2;
    }
    printf("%-12s %-22s %9s %6s %6s %14s\n", "Loads", "Sharing", "Held", "Speed", "p99",
           "Least fairness");
    for (enum pattern pattern = 0; pattern < PATTERNS; pattern++)
        try_pattern(pattern, (unsigned)each, &random);
    return 0;
}
