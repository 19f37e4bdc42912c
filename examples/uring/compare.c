#include "compare.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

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
    struct settings settings = options->settings;

    if (policy == HAND_PICKED)
        settings.controller.window = picked;
    if (policy == NO_LIMIT)
        round_run_plain(disk, plan, figures);
    else
        round_run_library(disk, plan, &settings, figures);
}

static struct text describe_byte_limit(double kib)
{
    struct text text = {""};

    if (!isinf(kib))
        snprintf(text.chars, sizeof text.chars, "and %.0f KiB", kib);
    return text;
}

static void print_round(const struct load *load, unsigned round, enum policy policy,
                        const double figures[FIGURES])
{
    fprintf(stderr,
            "%s %2u %-11s %6.0f MiB/s  p50 %6.2f ms  p99 %6.2f ms  %5.0f samples  %4.0f %s\n",
            load->name, round + 1, policy_names[policy], figures[SPEED], figures[URGENT_P50],
            figures[URGENT_P99], figures[URGENT_SAMPLES], figures[DEPTH],
            describe_byte_limit(figures[WINDOW_KIB]).chars);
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

static bool is_latency(enum figure figure)
{
    return figure == URGENT_P50 || figure == URGENT_P99;
}

/* How a median compares with that of no limit; for the window, its byte limit. */
static struct text remark(enum figure figure, struct series *series, struct series *no_limit)
{
    double before = series_median(no_limit, figure), after = series_median(series, figure);
    struct text text = {"(too short)"};

    if (figure == DEPTH)
        return describe_byte_limit(series_median(series, WINDOW_KIB));
    if (before <= 0 || after <= 0)
        return text;
    if (!is_latency(figure))
        snprintf(text.chars, sizeof text.chars, "(%.0f%%)", 100 * after / before);
    else if (after <= before)
        snprintf(text.chars, sizeof text.chars, "(%.1fx lower)", before / after);
    else
        snprintf(text.chars, sizeof text.chars, "(%.1fx higher)", after / before);
    return text;
}

static void print_row(const char *name, const char *rest, enum figure figure,
                      struct series series[POLICIES])
{
    struct series *none = &series[NO_LIMIT], *automatic = &series[AUTOMATIC];
    struct series *picked = &series[HAND_PICKED];
    struct text last = remark(figure, picked, none);
    int decimals = is_latency(figure) ? 2 : 0;

    printf("  %s%-*s", name, 16 - (int)strlen(name), rest);
    if (figure == DEPTH)
        printf(" %8s", "none");
    else
        printf(" %8.*f", decimals, series_median(none, figure));
    printf(" %10.*f %-14s", decimals, series_median(automatic, figure),
           remark(figure, automatic, none).chars);
    printf(" %10.*f%s%s\n", decimals, series_median(picked, figure), *last.chars ? " " : "",
           last.chars);
}

void compare_run(struct disk *disk, const struct options *options)
{
    const struct urgent *urgent = options->urgent;
    double seconds = (double)options->duration_ns / 1e9;

    printf("Urgent: %s, each millisecond, up to %u at once.\n", urgent->summary,
           (unsigned)urgent->requests);
    printf("Rounds: %u of %g s for each load and policy, %.0f s in all.\n\n", options->rounds,
           seconds, seconds * options->rounds * options->load_count * POLICIES);
    printf("%-18s %8s %10s %25s\n", "Medians", policy_names[NO_LIMIT], policy_names[AUTOMATIC],
           policy_names[HAND_PICKED]);
    for (unsigned i = 0; i < options->load_count; i++) {
        const struct load *load = options->loads[i];
        struct series series[POLICIES] = {0};

        printf("%s: %s\n", load->name, load->summary);
        run_rounds(disk, options, load, series);
        print_row("speed", ", MiB/s", SPEED, series);
        /* Syncs take the disk's time, so a policy that starves the log gains speed by it. */
        if (urgent->sync)
            print_row(urgent->name, "s a second", URGENT_RATE, series);
        print_row(urgent->name, " p50, ms", URGENT_P50, series);
        print_row(urgent->name, " p99, ms", URGENT_P99, series);
        print_row("window", "", DEPTH, series);
    }
}
