#include "compare.h"

#include <math.h>
#include <stdio.h>

#include "round.h"

enum policy {
    NO_LIMIT,
    AUTOMATIC,
    HAND_PICKED,
    POLICIES
};

static const char *const policy_names[POLICIES] = {"no limit", "automatic", "hand-picked"};

struct text {
    char chars[40];
};

static void run_round(struct disk *disk, const struct options *options, const struct plan *plan,
                      enum policy policy, double figures[FIGURES])
{
    qd_window_config picked = {.mode = QD_WINDOW_FIXED,
                               .depth = options->depth ? options->depth : plan->load->depth,
                               .bytes = options->window_bytes ? options->window_bytes
                                                              : plan->load->window_bytes};

    if (policy == NO_LIMIT)
        round_run_plain(disk, plan, figures);
    else
        round_run_library(disk, plan, policy == HAND_PICKED ? &picked : NULL, figures);
}

static struct text describe_window(double depth, double kib)
{
    struct text text;

    if (isinf(kib))
        snprintf(text.chars, sizeof text.chars, "%.0f", depth);
    else
        snprintf(text.chars, sizeof text.chars, "%.0f, %.0f KiB", depth, kib);
    return text;
}

static void print_round(const struct load *load, unsigned round, enum policy policy,
                        const double figures[FIGURES])
{
    fprintf(stderr, "%s %2u %-11s %6.0f MiB/s  p50 %6.2f ms  p99 %6.2f ms  %5.0f samples  %s\n",
            load->name, round + 1, policy_names[policy], figures[SPEED], figures[URGENT_P50],
            figures[URGENT_P99], figures[URGENT_SAMPLES],
            describe_window(figures[DEPTH], figures[WINDOW_KIB]).chars);
}

/*
 * The policies alternate, so that a disk whose speed drifts favours none. Each round starts with
 * another, so that none always follows the pause or the backlog that one of the others leaves.
 */
static void run_rounds(struct disk *disk, const struct options *options, const struct load *load,
                       struct series series[POLICIES])
{
    for (unsigned round = 0; round < options->rounds; round++) {
        struct plan plan = {load, options->urgent, options->duration_ns, round};

        for (unsigned i = 0; i < POLICIES; i++) {
            enum policy policy = (round + i) % POLICIES;
            double figures[FIGURES];

            run_round(disk, options, &plan, policy, figures);
            series_add(&series[policy], figures);
            if (options->verbose)
                print_round(load, round, policy, figures);
        }
    }
}

/* How a median compares with that of no limit. */
static struct text describe_change(enum figure figure, double before, double after)
{
    struct text text = {"(too short)"};

    if (before <= 0 || after <= 0)
        return text;
    if (figure == SPEED)
        snprintf(text.chars, sizeof text.chars, "(%.0f%%)", 100 * after / before);
    else if (after <= before)
        snprintf(text.chars, sizeof text.chars, "(%.1fx lower)", before / after);
    else
        snprintf(text.chars, sizeof text.chars, "(%.1fx higher)", after / before);
    return text;
}

static void print_figure(const char *name, const char *unit, enum figure figure,
                         struct series series[POLICIES])
{
    double before = series_median(&series[NO_LIMIT], figure);
    double automatic = series_median(&series[AUTOMATIC], figure);
    double picked = series_median(&series[HAND_PICKED], figure);
    int decimals = figure == SPEED ? 0 : 2;
    struct text label;

    snprintf(label.chars, sizeof label.chars, "%s%s", name, unit);
    printf("  %-16s %8.*f    %-7.*f %-15s %-7.*f %s\n", label.chars, decimals, before, decimals,
           automatic, describe_change(figure, before, automatic).chars, decimals, picked,
           describe_change(figure, before, picked).chars);
}

static struct text median_window(struct series *series)
{
    return describe_window(series_median(series, DEPTH), series_median(series, WINDOW_KIB));
}

static void print_words(const char *label, const char *none, const char *automatic,
                        const char *picked)
{
    printf("%-18s %8s    %-23s %s\n", label, none, automatic, picked);
}

void compare_run(struct disk *disk, const struct options *options)
{
    const struct urgent *urgent = options->urgent;
    double seconds = (double)options->duration_ns / 1e9;

    printf("Beside each load, an urgent %s every millisecond: %s.\n", urgent->name,
           urgent->summary);
    printf("Rounds: %u of %g s for each load and policy, %.0f s in all.\n\n", options->rounds,
           seconds, seconds * options->rounds * options->load_count * POLICIES);
    print_words("Medians", policy_names[NO_LIMIT], policy_names[AUTOMATIC],
                policy_names[HAND_PICKED]);
    for (unsigned i = 0; i < options->load_count; i++) {
        const struct load *load = options->loads[i];
        struct series series[POLICIES] = {0};

        printf("%s: %s\n", load->name, load->summary);
        run_rounds(disk, options, load, series);
        print_figure("speed", ", MiB/s", SPEED, series);
        print_figure(urgent->name, " p50, ms", URGENT_P50, series);
        print_figure(urgent->name, " p99, ms", URGENT_P99, series);
        print_words("  window", "none", median_window(&series[AUTOMATIC]).chars,
                    median_window(&series[HAND_PICKED]).chars);
    }
}
