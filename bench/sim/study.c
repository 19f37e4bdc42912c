#include "sim/study.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "sim/progress.h"

/* As the library defines the knee. */
#define GOOD_THROUGHPUT 0.95
/* A scenario is played in parts, to show progress. The first quarter of them is not counted. */
#define PARTS 32

static const uint32_t ladder[STUDY_RUNGS] = {1,  2,  3,  4,  6,   8,   12,  16,  24,
                                             32, 48, 64, 96, 128, 192, 256, 384, 512};

static struct run *find_run(const struct study *study, const struct policy *policy)
{
    for (unsigned i = 0; i < study->run_count; i++)
        if (!strcmp(study->runs[i]->policy.name, policy->name))
            return study->runs[i];
    return NULL;
}

static bool add_run(struct study *study, const struct policy *policy)
{
    if (find_run(study, policy))
        return true;
    struct run *run = run_create(&study->plan, policy);
    if (run)
        study->runs[study->run_count++] = run;
    return run != NULL;
}

/* Past what the load offers or the device accepts, a deeper queue can do no better. */
static bool add_ladder(struct study *study)
{
    const struct plan *plan = &study->plan;

    for (unsigned i = 0; i < STUDY_RUNGS; i++) {
        struct policy rung = policy_fixed(ladder[i]);
        if (!add_run(study, &rung))
            return false;
        if ((plan->scenario && rung.depth >= plan->bulk.depth) ||
            (plan->device.slots && rung.depth * plan->hosts >= plan->device.slots))
            break;
    }
    return true;
}

bool study_start(struct study *study)
{
    for (unsigned i = 0; i < study->count; i++) {
        const struct policy *policy = &study->policies[i];
        if (!(policy->kind == POLICY_BEST_FIXED ? add_ladder(study) : add_run(study, policy)))
            return false;
    }
    study->crew =
        crew_create(study->threads < study->run_count ? study->threads : study->run_count);
    return true;
}

static bool is_fixed(const struct run *run)
{
    return run->policy.kind == POLICY_BASELINE && !run->policy.rule &&
           !policy_is_unlimited(&run->policy);
}

/* A bulk load alone waits as long at any depth, only in another place, so the least depth wins. */
static bool is_better(const struct run *run, const struct run *best)
{
    const struct scenario *scenario = run->plan->scenario;
    double lead_ns =
        spread_quantile_ns(&best->latency, 0.99) - spread_quantile_ns(&run->latency, 0.99);

    if ((scenario && !scenario->urgent) || fabs(lead_ns) < 1)
        return run->policy.depth < best->policy.depth;
    return lead_ns > 0;
}

static const struct run *best_fixed(const struct study *study)
{
    const struct run *best = NULL;
    double most_iops = 0;

    for (unsigned i = 0; i < study->run_count; i++)
        if (is_fixed(study->runs[i]))
            most_iops = fmax(most_iops, point_read(&study->runs[i]->total).iops);
    for (unsigned i = 0; i < study->run_count; i++) {
        const struct run *run = study->runs[i];
        if (!is_fixed(run) || point_read(&run->total).iops < GOOD_THROUGHPUT * most_iops)
            continue;
        if (!best || is_better(run, best))
            best = run;
    }
    return best;
}

void study_conclude(struct study *study)
{
    uint64_t width_ns = 0;

    for (unsigned i = 0; i < study->count; i++) {
        const struct policy *policy = &study->policies[i];
        study->results[i] =
            policy->kind == POLICY_BEST_FIXED ? best_fixed(study) : find_run(study, policy);
        if (width_ns < study->results[i]->series.width_ns)
            width_ns = study->results[i]->series.width_ns;
    }
    for (unsigned i = 0; i < study->run_count; i++)
        while (study->runs[i]->series.width_ns < width_ns)
            series_widen(&study->runs[i]->series);
}

struct part {
    struct study *study;
    unsigned number; /* From 1. */
};

static void play_part(void *user, unsigned index)
{
    const struct part *part = user;
    struct run *run = part->study->runs[index];

    run_until(run, run->plan->duration_ns * part->number / PARTS);
    if (part->number == PARTS / 4)
        run_start_counting(run);
    if (part->number == PARTS)
        run_sum_up(run);
}

void study_play(struct study *study)
{
    struct progress progress = progress_start();

    for (struct part part = {study, 1}; part.number <= PARTS; part.number++) {
        progress_show(&progress, (part.number - 1.0) / PARTS, "Simulating");
        crew_start(study->crew, study->run_count, play_part, &part);
        crew_finish(study->crew);
    }
    progress_end(&progress);
    study_conclude(study);
}

void study_end(struct study *study)
{
    crew_destroy(study->crew);
    study->crew = NULL;
    while (study->run_count)
        run_destroy(study->runs[--study->run_count]);
}

struct label study_label(const struct study *study, unsigned index)
{
    const struct policy *policy = &study->policies[index];
    struct label label;

    if (policy->kind == POLICY_BEST_FIXED)
        snprintf(label.text, sizeof label.text, "%s (%" PRIu32 ")", policy->name,
                 study->results[index]->policy.depth);
    else
        snprintf(label.text, sizeof label.text, "%s", policy->name);
    return label;
}
