/*
 * Runs know nothing of each other, so each takes a whole batch of requests in one go, on any
 * thread, while the next batch is read. That also keeps its state in the cache.
 */
#include "sim/replay.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/progress.h"

#define BATCH_REQUESTS 8192
/* A bulk load would fill a longer silence with work that shows nothing new. */
#define MOST_IDLE_NS QD_SECOND

struct batch {
    size_t count;
    struct trace_request requests[BATCH_REQUESTS]; /* With the times of the replay. */
    uint64_t idle_cut_ns[BATCH_REQUESTS];          /* Up to each request. */
};

struct replay {
    struct study *study;
    struct trace *trace;
    uint64_t read_ns, idle_cut_ns; /* At the last request that was read. */
    struct batch batches[2];

    const struct batch *batch; /* The runs are at work on its requests */
    size_t from, to;           /* from this one to just before that. */
    uint64_t played, played_ns;
    uint64_t most_sent; /* By any run. */
    bool stopped;

    struct progress progress;
    uint64_t file_bytes;
};

static void read_batch(struct replay *replay, struct batch *batch)
{
    const struct plan *plan = &replay->study->plan;

    for (batch->count = 0; batch->count < BATCH_REQUESTS; batch->count++) {
        struct trace_request *request = &batch->requests[batch->count];
        if (!trace_next(replay->trace, request))
            break;
        uint64_t at_ns = (uint64_t)((double)request->at_ns / plan->speed);
        if (plan->bulk.depth && at_ns - replay->read_ns > MOST_IDLE_NS)
            replay->idle_cut_ns += at_ns - replay->read_ns - MOST_IDLE_NS;
        replay->read_ns = at_ns;
        request->at_ns = at_ns - replay->idle_cut_ns;
        batch->idle_cut_ns[batch->count] = replay->idle_cut_ns;
    }
}

/*
 * Beside a bulk load, all runs stop after the request at which one has sent its most. So that none
 * overshoots, a step adds at most an eighth of what is left at the pace so far, or one request.
 */
static bool is_in_reach(const struct replay *replay, size_t index)
{
    const struct plan *plan = &replay->study->plan;
    double left = (double)(plan->most_requests - replay->most_sent);
    double growth = fmin(left / 8 / ((double)replay->most_sent + 1), 1);

    if (!plan->bulk.depth || index == replay->from)
        return true;
    return (double)(index - replay->from) < growth * (double)replay->played &&
           (double)(replay->batch->requests[index].at_ns - replay->played_ns) <
               growth * (double)replay->played_ns;
}

static void choose_step(struct replay *replay)
{
    struct study *study = replay->study;
    const struct batch *batch = replay->batch;

    replay->from = replay->to;
    for (; replay->to < batch->count && is_in_reach(replay, replay->to); replay->to++) {
        const struct trace_request *request = &batch->requests[replay->to];
        replay->stopped = study->plan.duration_ns && request->at_ns > study->plan.duration_ns;
        if (replay->stopped)
            break;
        study->idle_cut_ns = batch->idle_cut_ns[replay->to];
        study->replayed += request->io.bytes != 0;
    }
}

static void play_step(void *user, unsigned index)
{
    static _Thread_local struct model_memo memo;
    const struct replay *replay = user;
    const struct trace_request *requests = replay->batch->requests;
    struct run *run = replay->study->runs[index];

    run->device->memo = &memo;
    for (size_t i = replay->from; i < replay->to; i++)
        run_request(run, requests[i].at_ns, &requests[i].io);
    run->device->memo = NULL;
}

static void count_step(struct replay *replay)
{
    const struct study *study = replay->study;

    replay->played += replay->to - replay->from;
    if (replay->to)
        replay->played_ns = replay->batch->requests[replay->to - 1].at_ns;
    for (unsigned i = 0; study->plan.bulk.depth && i < study->run_count; i++)
        if (replay->most_sent < study->runs[i]->sent)
            replay->most_sent = study->runs[i]->sent;
    replay->stopped |= replay->most_sent >= study->plan.most_requests;
}

static void show_progress(struct replay *replay)
{
    const struct trace_summary *read = trace_summary(replay->trace);
    const struct plan *plan = &replay->study->plan;
    uint64_t given = read->reads + read->writes + read->flushes + read->discards;
    double share = replay->file_bytes ? (double)read->file_bytes / (double)replay->file_bytes : NAN;

    if (replay->stopped) {
        progress_show(&replay->progress, share, "Checking the rest, at request %" PRIu64, given);
        return;
    }
    share *= (double)replay->played / (double)(given + read->ahead);
    if (plan->bulk.depth)
        share = fmax(share, (double)replay->most_sent / (double)plan->most_requests);
    progress_show(&replay->progress, share, "Replaying, at request %" PRIu64, replay->played);
}

/* Plays a batch, or as much of it as may be played, and meanwhile reads the next. */
static void play_batch(struct replay *replay, const struct batch *batch, struct batch *next)
{
    struct study *study = replay->study;

    replay->batch = batch;
    replay->to = 0;
    if (replay->stopped) {
        read_batch(replay, next);
        show_progress(replay);
    }
    while (!replay->stopped && replay->to < batch->count) {
        choose_step(replay);
        crew_start(study->crew, study->run_count, play_step, replay);
        if (!replay->from)
            read_batch(replay, next);
        crew_finish(study->crew);
        count_step(replay);
        show_progress(replay);
    }
}

static void drain(void *user, unsigned index)
{
    const struct study *study = user;

    run_drain(study->runs[index]);
}

void replay_trace(struct study *study, struct trace *trace, uint64_t file_bytes)
{
    struct replay *replay = model_resize(NULL, 1, sizeof *replay);

    memset(replay, 0, sizeof *replay);
    replay->study = study;
    replay->trace = trace;
    replay->progress = progress_start();
    replay->file_bytes = file_bytes;
    read_batch(replay, &replay->batches[0]);
    for (int turn = 0; replay->batches[turn].count && !trace_error(trace); turn = !turn)
        play_batch(replay, &replay->batches[turn], &replay->batches[!turn]);
    study->trace = *trace_summary(trace);
    if (!trace_error(trace)) {
        crew_start(study->crew, study->run_count, drain, study);
        crew_finish(study->crew);
        study_conclude(study);
    }
    progress_end(&replay->progress);
    free(replay);
}
