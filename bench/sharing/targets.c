/* Scores latency targets against the best fixed cap on the rate of the other streams. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "knee/drives.h"

#define GRACE_NS (5 * QD_SECOND)
#define GRACE_READS 2000
#define MEASURED_READS 20000
/* Each halves the range of the logarithm of the best cap, from a 4,096th of full speed to all. */
#define SEARCHES 9
#define MOST_WRITERS 4

struct scene {
    struct model_spec drive;
    struct model_load_spec reads, writes;
    unsigned writers;
    uint64_t seed;
};

struct remedy {
    uint64_t target_ns;
    double cap_bytes_per_s; /* For all the writers together. */
    bool apart;             /* Each stream has a controller of its own, in one budget. */
};

struct outcome {
    double p99_ns, bytes_per_s;
};

static struct outcome run(const struct scene *scene, struct remedy remedy)
{
    struct model_loop *loop = model_loop_create(scene->seed);
    struct model_team *team = model_team_create(model_device_create(loop, &scene->drive), false);
    struct model_host *host = model_team_add(team, NULL);
    qd_stream_config reader = {.struct_size = sizeof reader, .latency_target_ns = remedy.target_ns};
    qd_stream_config writer = {.struct_size = sizeof writer};
    struct model_meter *writes = model_meter_create(loop);

    if (!remedy.apart)
        qd_device_set_budget(host->controller, 0, NULL);
    struct model_meter *reads = model_host_load(host, &scene->reads, &reader)->meter;
    for (unsigned i = 0; i < scene->writers; i++) {
        writer.max_bytes_per_second = (uint64_t)(remedy.cap_bytes_per_s / scene->writers);
        host = remedy.apart ? model_team_add(team, NULL) : host;
        model_host_load(host, &scene->writes, &writer)->meter = writes;
    }
    writes->counts_only = true;
    model_run_count(loop, &reads->done, GRACE_READS, QD_FOREVER);
    model_run(loop, GRACE_NS > loop->now_ns ? GRACE_NS - loop->now_ns : 0);
    model_meter_reset(reads);
    model_meter_reset(writes);
    model_run_count(loop, &reads->done, MEASURED_READS, QD_FOREVER);
    struct outcome outcome = {(double)model_meter_quantile_ns(reads, 0.99),
                              model_meter_iops(writes) * (double)scene->writes.bytes};
    model_loop_destroy(loop);
    return outcome;
}

static double best_bytes_per_s(const struct scene *scene, uint64_t target_ns, double full)
{
    double low = full / 4096, high = full, best = 0;

    for (int i = 0; i < SEARCHES; i++) {
        double cap = sqrt(low * high);
        struct outcome outcome = run(scene, (struct remedy){.cap_bytes_per_s = cap});
        bool met = outcome.p99_ns <= (double)target_ns;
        *(met ? &low : &high) = cap;
        best = met ? outcome.bytes_per_s : best;
    }
    return best;
}

static void draw_cached(struct model_spec *drive, uint64_t *random)
{
    *drive = *model_find("write-cache");
    drive->servers = 4U << model_below(random, 4);
    drive->service_ns = (uint64_t)model_between(random, 50e3, 150e3);
    drive->write_ns = (uint64_t)model_log_between(random, 400e3, 3000e3);
    drive->cache_bytes = (uint64_t)model_log_between(random, 4e6, 128e6);
    drive->reads_first = model_below(random, 2);
}

static struct scene draw(bool cached, uint64_t *random)
{
    struct scene scene = {
        .reads = {.iops = model_log_between(random, 300, 3000), .poisson = true},
        .writes = {.depth = 32, .writes = true, .bytes = (128U << 10) << model_below(random, 4)},
        .writers = 1 + model_below(random, MOST_WRITERS),
        .seed = model_random(random),
    };

    if (cached)
        draw_cached(&scene.drive, random);
    else
        drive_draw(&scene.drive, random);
    return scene;
}

struct tally {
    unsigned held;
    double speed, p99; /* The sums of their logarithms. */
    double least_speed, worst_p99;
};

static void add(struct tally *tally, double speed, double p99)
{
    tally->held += speed >= 0.8 && p99 <= 1.2;
    tally->speed += log(speed);
    tally->p99 += log(p99);
    tally->least_speed = fmin(tally->least_speed, speed);
    tally->worst_p99 = fmax(tally->worst_p99, p99);
}

/* Returns false if the scene leaves a target nothing to do, or no cap can meet it. */
static bool try_scene(const struct scene *scene, uint64_t *random, struct tally tallies[2])
{
    struct scene idle = *scene;

    idle.writers = 0;
    double least_ns = 1.2 * run(&idle, (struct remedy){0}).p99_ns;
    struct outcome plain = run(scene, (struct remedy){0});
    if (plain.p99_ns <= least_ns)
        return false;
    double target_ns = model_log_between(random, least_ns, plain.p99_ns);
    double best = best_bytes_per_s(scene, (uint64_t)target_ns, plain.bytes_per_s);
    for (int apart = 0; apart < 2 && best > 0; apart++) {
        struct outcome got =
            run(scene, (struct remedy){.target_ns = (uint64_t)target_ns, .apart = apart});
        add(&tallies[apart], got.bytes_per_s / best, got.p99_ns / target_ns);
    }
    return best > 0;
}

static void try_drives(bool cached, unsigned count, uint64_t *random)
{
    struct tally tallies[2] = {{.least_speed = HUGE_VAL}, {.least_speed = HUGE_VAL}};

    for (unsigned done = 0; done < count;) {
        struct scene scene = draw(cached, random);
        done += try_scene(&scene, random, tallies);
    }
    for (int apart = 0; apart < 2; apart++) {
        const struct tally *tally = &tallies[apart];
        printf("%-12s %-15s %4u/%-4u %5.0f%% %5.0f%% %6.2f %6.2f\n",
               cached ? "write cache" : "none", apart ? "a budget" : "one controller", tally->held,
               count, 100 * exp(tally->speed / count), 100 * tally->least_speed,
               exp(tally->p99 / count), tally->worst_p99);
    }
    fflush(stdout);
}

int main(int argc, char **argv)
{
    unsigned long count = argc > 1 ? strtoul(argv[1], NULL, 10) : 20;
    uint64_t random = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;

    if (argc > 3 || !count || count > 1000) {
        fputs(
            "usage: targets [DRIVES [SEED]]\n"
            "Tries a target on DRIVES (20, up to 1000) with a write cache, and as many without.\n",
            stderr);
        return 2;
    }
    printf("%-12s %-15s %9s %6s %6s %6s %6s\n", "Cache", "Streams in", "Held", "Speed", "Least",
           "p99", "Worst");
    try_drives(true, (unsigned)count, &random);
    try_drives(false, (unsigned)count, &random);
    return 0;
}
