/* The application: it makes requests, cancels them, and checks what it reads and writes. */
#include "world.h"

qd_io random_io(struct world *world)
{
    qd_io io = {.op = QD_OP_READ, .bytes = 512};

    if (world->calm)
        return io;
    io.op = QD_OP_READ + below(world, 2);
    /* One flush among all that wait is enough to keep a device off the fast path. */
    if (chance(world, world->climate.plain ? 5 : 150))
        io.op = below(world, QD_OP_DISCARD + 1);
    io.flags = chance(world, 50) ? QD_REQ_NO_RETRY : 0;
    io.bytes = chance(world, 800) ? 4096 : spread(world, 1, MAX_BYTES) - 1;
    if (chance(world, world->climate.deadline))
        io.deadline_ns = spread(world, world->latency_ns / 8, 4000 * world->latency_ns);
    return io;
}

static struct job *take_job(struct world *world, struct stream *stream, qd_io io)
{
    struct job *job = world->free_jobs;

    world->free_jobs = job->next_free;
    *job = (struct job){
        .world = world,
        .stream = stream,
        .block = stream->ordered ? &stream->block : &job->own_block,
        .own_block = job->own_block,
        .timer = job->timer,
        .io = io,
        .serial = ++world->accepted,
        .arrived_ns = world->seen_ns,
        .spare = controller_is_full(world),
    };
    job->poisoned = !world->calm && chance(world, world->climate.stray_fault / 8);
    world_note(world, "submit (request, stream)", job->serial, (uint64_t)(stream - world->streams));
    world->quota -= world->quota != 0;
    world->live++;
    world->spares += job->spare;
    stream->live++;
    return job;
}

/* Requests that have ended and only await their hook do not count, so this asks the controller. */
static bool may_take_spare(const struct world *world, const struct stream *stream)
{
    uint32_t holds = 0;

    for (const struct stream *other = world->streams; other < world->streams + STREAMS; other++) {
        bool counts = stream->config.urgency == QD_URGENT
                          ? other == stream
                          : other->config.device == stream->config.device;
        if (other->handle && counts) {
            qd_stream_stats stats = stream_stats(world, other);
            holds += stats.waiting + stats.in_flight;
        }
    }
    return world->config.spare_requests != QD_NONE &&
           holds + world->spares < world->config.spare_requests;
}

int application_refusal(const struct world *world, const struct stream *stream)
{
    if (world->shut_down || stream->removed)
        return QD_ERR_CLOSED;
    if (stream->config.max_waiting &&
        stream_stats(world, stream).waiting >= stream->config.max_waiting)
        return QD_ERR_FULL;
    return controller_is_full(world) && !may_take_spare(world, stream) ? QD_ERR_FULL : 0;
}

bool application_submit(struct world *world, struct stream *stream)
{
    if (!stream->handle || !world->quota || !world->free_jobs)
        return false;
    int error = application_refusal(world, stream);
    if (error) {
        REQUIRE(world, qd_submit(stream->handle, &(qd_io){0}, NULL) == error,
                "a request is refused when the stream is closed or there is no room");
        return false;
    }
    struct job *job = take_job(world, stream, random_io(world));
    job->io.offset = job->serial;
    job->io.user = job;
    REQUIRE(world, !qd_submit(stream->handle, &job->io, &job->id), "a request is accepted");
    job->stamped_ns = world->seen_ns;
    return true;
}

struct job *application_adopt(struct world *world, struct stream *stream, const qd_entry *entry)
{
    const qd_command *command = &entry->command;
    union {
        const qd_entry *entry;
        void *user;
    } as = {entry};

    return take_job(world, stream,
                    (qd_io){.op = command->op,
                            .flags = command->flags,
                            .offset = command->offset,
                            .bytes = command->bytes,
                            .deadline_ns = command->deadline_ns,
                            .user = as.user});
}

struct job *job_of(const struct world *world, const qd_io *io)
{
    bool direct = (uintptr_t)io->user - (uintptr_t)world->jobs < sizeof world->jobs;
    struct job *job = direct ? io->user : hubs_job(world, io->user);

    REQUIRE(world, job && job->stream && io->offset == job->io.offset,
            "no hook is given a request that has been completed");
    return job;
}

void application_cancel(struct world *world, struct job *job)
{
    bool out = job->tag;

    world_note(world, "cancel (request, out)", job->serial, out);
    job->cancelled = true;
    int error = qd_cancel(world->controller, job->id);
    /* It may have ended already, with its complete hook still to come. */
    REQUIRE(world, !error || (error == QD_ERR_STALE && !out), "cancelling works in every state");
}

static void check_data(struct job *job, bool succeeded)
{
    struct world *world = job->world;
    struct block *block = job->block;

    if (job->io.op == QD_OP_READ && succeeded)
        REQUIRE(world, job->version_read == block->expected, "a read finds the last write");
    if (!changes_disk(job) || !job->attempts)
        return;
    block->expected = block_read(world, block);
    REQUIRE(world, !succeeded || block->expected == job->serial, "a finished write is on the disk");
}

void application_complete(struct world *world, const qd_io *io, qd_result result)
{
    struct job *job = job_of(world, io);
    struct stream *stream = job->stream;
    bool succeeded = result.outcome == QD_IO_OK;

    world_note(world, "complete (request, outcome)", job->serial, result.outcome);
    check_ending(job, &result);
    check_data(job, succeeded);
    world->old_ids[world->finished++ % OLD_NAMES] = job->id;
    world->succeeded += succeeded;
    world->live--;
    world->spares -= job->spare;
    stream->succeeded += succeeded;
    stream->failed += !succeeded;
    if (!--stream->live && stream->removed)
        stream->handle = NULL;
    job->stream = NULL;
    job->next_free = world->free_jobs;
    world->free_jobs = job;
    if (io->user != job)
        hubs_complete(world, io->user, result);
    if (chance(world, world->climate.refill))
        application_submit(world, stream);
}
