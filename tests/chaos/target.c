/* The far end of the paths: what it answers, when, and what reaches the disk. */
#include "world.h"

uint64_t block_read(const struct world *world, struct block *block)
{
    if (block->late_write && block->late_write_ns <= world->seen_ns) {
        block->version = block->late_write;
        block->late_write = 0;
    }
    return block->version;
}

static void execute(struct job *job)
{
    job->version_read = block_read(job->world, job->block);
    if (changes_disk(job))
        job->block->version = job->serial;
}

/* The write lands at some time within the quiesce time, unless a fence comes first. */
static void execute_later(struct job *job)
{
    struct world *world = job->world;
    uint64_t quiesce_ns = world->config.quiesce_ns ? world->config.quiesce_ns : 30 * QD_SECOND;

    if (!changes_disk(job) || quiesce_ns == QD_NO_WAIT)
        return;
    job->unsafe_until_ns = quiesce_ns == QD_FOREVER ? QD_NEVER : world->seen_ns + quiesce_ns;
    job->block->late_write = job->serial;
    job->block->late_write_ns = job->unsafe_until_ns - below(world, 1000);
}

static bool is_owner(const struct path *path)
{
    const struct world *world = path->world;

    /* A target that needs no activation follows its I/O. */
    return !world->hooks.activate || world->devices[path->config.device].owner == side_of(path);
}

static qd_result any_result(struct world *world)
{
    qd_result result = {.outcome = below(world, QD_IO_DEVICE_ERROR + 1)};

    if (chance(world, 20))
        result.outcome = QD_IO_CANCELLED + below(world, 4);
    for (uint32_t flag = 1; flag <= QD_RESULT_MAINTENANCE; flag *= 2)
        result.flags |= chance(world, 100) ? flag : 0;
    if (result.outcome == QD_IO_OK)
        result.flags &= ~(uint32_t)QD_RESULT_MAY_EXECUTE;
    result.retry_delay_ns = chance(world, 100) ? spread(world, 1, 2 * QD_SECOND) : 0;
    result.residual_bytes = below(world, 512);
    return result;
}

static qd_result answer(const struct job *job)
{
    struct world *world = job->world;
    const struct path *path = job->path;
    const struct port *port = path->port;

    if (path->behaviour == DOWN || path->behaviour == DECEITFUL ||
        (job->aborted && path->behaviour == SILENT))
        return (qd_result){.outcome =
                               job->aborted && chance(world, 500) ? QD_IO_RETRY : QD_IO_PATH_ERROR,
                           .flags = path->behaviour == DECEITFUL ? 0 : QD_RESULT_MAY_EXECUTE};
    if (path->behaviour == BUSY || path->behaviour == STUBBORN)
        return (qd_result){.outcome = path->behaviour == BUSY ? QD_IO_BUSY : QD_IO_RETRY};
    if (path->behaviour == FULL || (port->capacity && port->out > port->capacity) ||
        (path->capacity && path->out > path->capacity))
        return (qd_result){.outcome = QD_IO_FULL};
    if (!is_owner(path))
        return (qd_result){.outcome = QD_IO_STATE};
    if (world->calm)
        return (qd_result){0};
    if (job->poisoned)
        return (qd_result){.outcome = job->serial % 3 ? QD_IO_PATH_ERROR : QD_IO_RETRY,
                           .flags = job->serial % 2 ? QD_RESULT_AMBIGUOUS : 0};
    return chance(world, path->behaviour == ERRATIC ? 600 : world->climate.stray_fault)
               ? any_result(world)
               : (qd_result){0};
}

/* Closes the books on an attempt. The controller is told afterwards, since that runs hooks. */
static qd_tag take_back(struct job *job, const qd_result *result)
{
    struct world *world = job->world;
    qd_tag tag = job->tag;
    bool refused = result->outcome == QD_IO_FULL || result->outcome == QD_IO_BUSY ||
                   result->outcome == QD_IO_STATE;

    REQUIRE(world, job->lent->offset == job->io.offset && job->lent->user == job->io.user,
            "the submit hook's qd_io lasts until the attempt is returned");
    world_note(world, "reply (request, outcome)", job->serial, result->outcome);
    if (result->flags & QD_RESULT_MAY_EXECUTE)
        execute_later(job);
    else if (result->outcome == QD_IO_OK || (!refused && chance(world, 300)))
        execute(job);
    job->may_have_run |= !refused || (result->flags & QD_RESULT_MAY_EXECUTE);
    job->retries += result->outcome == QD_IO_RETRY;
    job->reply = *result;
    if (world->calm && result->outcome == QD_IO_OK && !job->path->port->serving_ns)
        job->path->port->serving_ns = world->seen_ns;
    if (result->outcome == QD_IO_OK) {
        job->path->done[job->io.op].requests++;
        job->path->done[job->io.op].bytes += job->io.bytes;
    }
    job->tag = 0;
    world->old_tags[job->serial % OLD_NAMES] = tag;
    world->out--;
    job->stream->out--;
    job->path->out--;
    job->path->level_out[job->level]--;
    if (job->tally)
        *job->tally = (struct tally){job->tally->requests - 1, job->tally->bytes - job->io.bytes};
    if (job->path->trial == job)
        job->path->trial = NULL;
    job->path->port->out--;
    model_timer_clear(world->loop, &job->timer);
    return tag;
}

void target_reply(void *user)
{
    struct job *job = user;
    struct world *world = job->world;
    uint64_t serial = job->serial;
    qd_result result = answer(job);

    result.native_status = (int32_t)below(world, UINT32_C(1) << 30) - 1000;
    qd_tag tag = take_back(job, &result);
    REQUIRE(world, !qd_complete(world->controller, tag, result), "an attempt can be returned");
    REQUIRE(world, world->in_hook || result.outcome || !job->stream || job->serial != serial,
            "outside a hook, qd_complete() completes a finished request before it returns");
}

/* Answers inside the hook, later or never. */
static void schedule(struct path *path, struct model_timer *timer)
{
    struct world *world = path->world;
    uint64_t delay_ns = world->latency_ns - below(world, (uint32_t)world->latency_ns / 8);

    if (world->calm) {
        world_after(world, timer, delay_ns);
        return;
    }
    if (path->behaviour == SILENT || chance(world, world->climate.stray_fault / 32))
        return;
    if (path->behaviour == SLOW)
        world_after(world, timer, 30 * delay_ns);
    else if (chance(world, world->climate.stray_fault / 4))
        world_after(world, timer, spread(world, 1, 40 * QD_SECOND));
    else if (chance(world, world->climate.inline_reply))
        timer->fire(timer->user);
    else
        world_after(world, timer, delay_ns + path->out * delay_ns / 16);
}

void target_receive(struct job *job)
{
    job->sent_ns = job->world->seen_ns;
    job->aborted = false;
    job->attempts++;
    job->world->out++;
    job->stream->out++;
    job->path->out++;
    job->path->level_out[job->level]++;
    job->tally = job->stream->config.urgency == QD_URGENT ? &job->path->urgent : NULL;
    job->tally = is_slow(job) ? &job->path->slow : job->tally;
    if (job->tally)
        *job->tally = (struct tally){job->tally->requests + 1, job->tally->bytes + job->io.bytes};
    job->path->port->out++;
    schedule(job->path, &job->timer);
}

void target_abort(struct job *job)
{
    struct world *world = job->world;

    world_note(world, "abort (request, attempt)", job->serial, job->attempts);
    job->aborted = true;
    if (chance(world, 300))
        target_reply(job);
    else if (chance(world, 100))
        target_fence(job->path);
    else if (chance(world, 700))
        world_after(world, &job->timer, world->latency_ns);
}

static qd_result end_command(struct path *path, struct admin_command *command, const char *what)
{
    struct world *world = path->world;
    qd_result result = {.outcome = path->behaviour == DOWN ? QD_IO_PATH_ERROR : QD_IO_OK};

    command->out = false;
    if (path->behaviour == BUSY)
        result.outcome = QD_IO_BUSY;
    else if (path->behaviour == ERRATIC)
        result = any_result(world);
    world_note(world, what, (uint64_t)(path - world->paths), result.outcome);
    return result;
}

static void answer_probe(void *user)
{
    struct path *path = user;
    qd_result result = end_command(path, &path->probe, "probed (path, outcome)");

    REQUIRE(path->world, !qd_path_probe_done(path->handle, result), "a probe can be answered");
}

static void answer_activation(void *user)
{
    struct path *path = user;
    qd_result result = end_command(path, &path->activation, "activated (path, outcome)");

    if (result.outcome == QD_IO_OK)
        path->world->devices[path->config.device].owner = side_of(path);
    REQUIRE(path->world, !qd_path_activate_done(path->handle, result),
            "an activation can be answered");
}

static void start_command(struct path *path, struct admin_command *command, model_action *fire)
{
    *command = (struct admin_command){.timer = {.fire = fire, .user = path}, .out = true};
    schedule(path, &command->timer);
}

void target_probe(struct path *path)
{
    start_command(path, &path->probe, answer_probe);
}

void target_activate(struct path *path)
{
    start_command(path, &path->activation, answer_activation);
}

void target_fence(struct path *path)
{
    struct world *world = path->world;

    world_note(world, "fence (path, attempts)", (uint64_t)(path - world->paths), path->out);
    for (struct job *job = world->jobs; job < world->jobs + JOBS; job++) {
        if (!job->stream || job->path != path)
            continue;
        if (job->tag)
            take_back(job,
                      &(qd_result){.outcome = QD_IO_PATH_ERROR, .residual_bytes = job->io.bytes});
        if (job->unsafe_until_ns > world->seen_ns)
            job->block->late_write = 0;
        job->unsafe_until_ns = 0;
    }
    path->probe.out = path->activation.out = false;
    model_timer_clear(world->loop, &path->probe.timer);
    model_timer_clear(world->loop, &path->activation.timer);
    REQUIRE(world, !qd_path_fence(path->handle), "a path can be fenced");
}

void target_heal(struct path *path)
{
    struct world *world = path->world;

    path->behaviour = WELL;
    path->port->capacity = path->capacity = 0;
    if (world->config.quiesce_ns == QD_FOREVER || chance(world, 200)) {
        target_fence(path);
        return;
    }
    for (struct job *job = world->jobs; job < world->jobs + JOBS; job++) {
        if (job->tag && job->path == path)
            schedule(path, &job->timer);
    }
    if (path->probe.out)
        schedule(path, &path->probe.timer);
    if (path->activation.out)
        schedule(path, &path->activation.timer);
}
