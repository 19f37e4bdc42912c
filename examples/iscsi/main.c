/* qdepth-iscsi: a verifying load on a multipath iSCSI initiator. */
#include <err.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/check.h"
#include "common/clock.h"
#include "log.h"
#include "options.h"

static volatile sig_atomic_t interrupted;

static void on_signal(int number)
{
    (void)number;
    interrupted = 1;
}

/* The first signal ends the load in good order, and the second ends the program. */
static void catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND | SA_RESTART};

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static void print_paths(const struct initiator *initiator)
{
    printf("\npath  health     requests  path errors  timeouts  rejected  portal\n");
    for (unsigned i = 0; i < initiator->route_count; i++) {
        const struct route *route = &initiator->routes[i];
        qd_path_stats stats = {.struct_size = sizeof stats};

        check_library(qd_path_get_stats(route->path, &stats));
        printf("%4u  %-8s %10" PRIu64 " %12" PRIu64 " %9" PRIu64 " %9" PRIu64 "  %s\n",
               route->number, qd_health_name(stats.health), stats.done.requests,
               stats.failed_requests, stats.timeouts, stats.rejected, route->url.portal);
    }
}

/* `counts` holds each path's successes as of the last call. */
static void print_progress(const struct initiator *initiator, uint64_t counts[MAX_PATHS])
{
    qd_device_stats device = {.struct_size = sizeof device};
    qd_path_stats path = {.struct_size = sizeof path};
    char text[MAX_PATHS * sizeof " 18446744073709551615"] = "";
    size_t length = 0;
    uint32_t held = 0;

    for (unsigned i = 0; i < initiator->route_count; i++) {
        check_library(qd_path_get_stats(initiator->routes[i].path, &path));
        length += (size_t)snprintf(text + length, sizeof text - length, " %" PRIu64,
                                   path.done.requests - counts[i]);
        counts[i] = path.done.requests;
        held += path.held;
    }
    check_library(qd_device_get_stats(initiator->group.controller, 0, &device));
    log_line(0, "requests by path:%s; window %" PRIu32 "; held writes %" PRIu32, text, device.limit,
             held);
}

static void fit_to_unit(struct load_options *options, const struct unit *unit)
{
    if (options->bytes > unit->blocks * unit->block_bytes)
        options->bytes = unit->blocks * unit->block_bytes;
    if (options->io_bytes % unit->block_bytes)
        errx(2, "--io-size must be a multiple of the unit's %" PRIu32 "-byte blocks",
             unit->block_bytes);
    if (options->io_bytes > options->bytes)
        errx(2, "--io-size is larger than the unit");
}

static void poll_until_over(struct initiator *initiator, struct load *load, uint64_t duration_ns)
{
    uint64_t end_ns = clock_now(NULL) + duration_ns, report_ns = clock_now(NULL) + QD_SECOND;
    uint64_t counts[MAX_PATHS] = {0};

    while (!load_is_over(load)) {
        initiator_poll(initiator, end_ns < report_ns ? end_ns : report_ns);

        uint64_t now_ns = clock_now(NULL);
        if (interrupted || now_ns >= end_ns) {
            load_stop(load);
            end_ns = QD_NEVER;
        }
        if (now_ns >= report_ns) {
            print_progress(initiator, counts);
            report_ns = now_ns + QD_SECOND;
        }
    }
}

static bool run_load(struct initiator *initiator, struct options *options)
{
    fit_to_unit(&options->load, &initiator->group.unit);
    catch_signals();
    log_line(0, "%s the first %" PRIu64 " KiB",
             options->load.write ? "writing and verifying" : "reading", options->load.bytes >> 10);

    struct load *load = load_start(initiator->stream, &options->load);
    poll_until_over(initiator, load, options->duration_ns);

    struct load_totals totals = *load_totals(load);
    load_free(load);
    print_paths(initiator);
    printf("\n%" PRIu64 " writes, %" PRIu64 " reads, %" PRIu64 " verified, %" PRIu64
           " wrong, %" PRIu64 " errors\n",
           totals.writes, totals.reads, totals.verified, totals.wrong, totals.errors);
    return !totals.wrong && !totals.errors;
}

struct one_read {
    struct request request;
    qd_result result;
    bool done;
};

static void on_read(struct request *request, const qd_io *io, qd_result result)
{
    struct one_read *read = (struct one_read *)request;

    (void)io;
    read->result = result;
    read->done = true;
}

/* The block is not checked against the capacity: that is for the target to say. */
static bool read_block(struct initiator *initiator, uint64_t block)
{
    uint32_t bytes = initiator->group.unit.block_bytes;
    struct one_read read = {.request = {.data = malloc(bytes), .done = on_read}};
    qd_io io = {.op = QD_OP_READ, .offset = block * bytes, .bytes = bytes, .user = &read};
    char status[STATUS_BYTES];

    if (!read.request.data)
        errx(1, "out of memory");
    if (io.offset / bytes != block)
        errx(2, "block %" PRIu64 " lies past any 64-bit offset", block);
    check_library(qd_submit(initiator->stream, &io, NULL));
    while (!read.done)
        initiator_poll(initiator, QD_NEVER);
    print_paths(initiator);
    printf("\nblock %" PRIu64 ": %s, %s, attempts %u\n", block,
           qd_outcome_name(read.result.outcome), log_status(read.result, status),
           read.request.attempts);
    free(read.request.data);
    return read.result.outcome == QD_IO_OK;
}

int main(int argc, char **argv)
{
    struct options options = options_parse(argc, argv);
    struct initiator initiator;

    setvbuf(stdout, NULL, _IOLBF, 0);
    initiator_start(&initiator, &options.settings, &options.route, options.urls, options.url_count);

    bool passed =
        options.one_read ? read_block(&initiator, options.block) : run_load(&initiator, &options);
    initiator_stop(&initiator);
    return !passed;
}
