#include "checkpoint.h"

#include <stdio.h>

#include "round.h"

static void record(struct series *series, const double figures[FIGURES])
{
    series_add(series, figures);
    printf("  | %7.0f %8.2f %6.0f", figures[THROUGHPUT], figures[URGENT_P99], figures[DEPTH]);
    fflush(stdout);
}

static void print_medians(struct series *plain, struct series *library)
{
    static const char *const names[] = {[THROUGHPUT] = "throughput, MiB/s",
                                        [URGENT_P50] = "urgent p50, ms",
                                        [URGENT_P99] = "urgent p99, ms"};

    printf("\n%-18s %10s %10s\n", "Medians", "depth 128", "libqdepth");
    for (enum figure i = THROUGHPUT; i <= URGENT_P99; i++) {
        double before = series_median(plain, i), after = series_median(library, i);
        int decimals = i == THROUGHPUT ? 0 : 2;

        printf("%-18s %10.*f %10.*f", names[i], decimals, before, decimals, after);
        if (before <= 0 || after <= 0)
            puts("   the rounds were too short");
        else if (i == THROUGHPUT)
            printf("   %.0f%%\n", 100 * after / before);
        else if (after <= before)
            printf("   %.1f times lower\n", before / after);
        else
            printf("   %.1f times higher\n", after / before);
    }
}

/* The two kinds alternate, so that a disk whose speed drifts favours neither. */
void checkpoint_run(struct disk *disk, const struct options *options)
{
    struct plan plan = {&loads[LOAD_WRITES], options->urgent, options->duration_ns, 0};
    struct series plain = {0}, library = {0};
    double figures[FIGURES];

    printf("A checkpoint keeps %s. A log writes %d KiB a millisecond.\n\n", plan.load->summary,
           URGENT_BYTES >> 10);
    puts("       |             fixed depth  |               libqdepth\n"
         "round  |   MiB/s   p99 ms  depth  |   MiB/s   p99 ms  depth");
    for (unsigned round = 0; round < options->rounds; round++) {
        plan.seed = round;
        printf("%2u/%-2u", round + 1, options->rounds);
        round_run_plain(disk, &plan, figures);
        record(&plain, figures);
        round_run_library(disk, &plan, &options->settings, figures);
        record(&library, figures);
        putchar('\n');
    }
    print_medians(&plain, &library);
}
