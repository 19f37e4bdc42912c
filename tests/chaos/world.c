/* Chance, the clock, the hooks and the event loop. */
#include "world.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/random.h"

/* Turns of the loop in a row that may call for another while no request finishes. */
#define MAX_IDLE_TICKS 500

uint32_t below(struct world *world, uint32_t bound)
{
    return model_below(&world->random, bound);
}

bool chance(struct world *world, uint32_t permille)
{
    return permille && below(world, 1000) < permille;
}

bool chance_unless_plain(struct world *world, uint32_t permille)
{
    return chance(world, world->climate.plain ? permille / 4 : permille);
}

/* In integers, so that a seed tells the same story on every machine. */
uint64_t spread(struct world *world, uint64_t low, uint64_t high)
{
    uint32_t doublings = 0;

    while (high >> doublings >> 1 >= low)
        doublings++;
    uint64_t base = low << below(world, doublings + 1);
    uint64_t value = base + model_random(&world->random) % base;
    return value < high ? value : high;
}

void world_fail(const struct world *world, const char *promise, const char *file, int line)
{
    printf("\n%s:%d: broken promise: %s\n", file, line, promise);
    printf("at %" PRIu64 " ns, after %" PRIu64 " requests\n", world->seen_ns, world->accepted);
    printf("replay with: chaos --seed %" PRIu64 " --trace\n", world->seed);
    fflush(stdout);
    _Exit(EXIT_FAILURE);
}

void world_note(const struct world *world, const char *what, uint64_t subject, uint64_t value)
{
    if (world->trace)
        printf("%16" PRIu64 " %s%s %" PRIu64 " %" PRIu64 "\n", world->seen_ns,
               world->in_hook ? "  " : "", what, subject, value);
}

void world_after(struct world *world, struct model_timer *timer, uint64_t delay_ns)
{
    model_timer_set(world->loop, timer, world->loop->now_ns + delay_ns);
}

static uint64_t on_now(void *user)
{
    struct world *world = user;

    if (world->poking)
        return world->host_ns;
    world->offset_ns += world->creep_ns;
    uint64_t host_ns = world->loop->now_ns + world->offset_ns;
    host_ns -= world->grain_ns ? host_ns % world->grain_ns : 0;
    world->seen_ns += host_ns > world->host_ns ? host_ns - world->host_ns : 0;
    world->host_ns = host_ns;
    return host_ns;
}

static struct world *enter(void *user)
{
    struct world *world = user;

    REQUIRE(world, !world->in_hook, "hooks never run inside one another");
    world->in_hook = true;
    world->creating = false;
    return world;
}

static void leave(struct world *world)
{
    world->poking = false;
    if (!world->calm && chance(world, world->climate.meddle_in_hook))
        meddle(world);
    world->in_hook = false;
}

static struct path *path_of(struct world *world, const qd_path *handle)
{
    struct path *path = qd_path_user(handle);

    REQUIRE(world, path && path->handle == handle, "a hook is given only paths that exist");
    return path;
}

static void on_submit(void *user, qd_path *handle, qd_tag tag, const qd_io *io)
{
    struct world *world = enter(user);
    struct path *path = path_of(world, handle);
    struct job *job = job_of(world, io);

    world_note(world, "send (request, path)", job->serial, (uint64_t)(path - world->paths));
    REQUIRE(world, tag && qd_attempt_io(world->controller, tag) == io, "a tag names its attempt");
    check_send(job, path);
    job->path = path;
    job->tag = tag;
    job->lent = io;
    target_receive(job);
    leave(world);
}

static void on_complete(void *user, const qd_io *io, qd_result result)
{
    struct world *world = enter(user);

    application_complete(world, io, result);
    leave(world);
}

static void on_abort(void *user, qd_path *handle, qd_tag tag, const qd_io *io)
{
    struct world *world = enter(user);
    struct job *job = job_of(world, io);

    REQUIRE(world, job->tag == tag && job->path == path_of(world, handle) && !job->aborted,
            "only an attempt that is out is aborted, and only once");
    target_abort(job);
    leave(world);
}

static void on_probe(void *user, qd_path *handle)
{
    struct world *world = enter(user);
    struct path *path = path_of(world, handle);

    REQUIRE(world, !path->probe.out, "a path has at most one probe out");
    REQUIRE(world, !path->closed && !path->disabled, "a closed or disabled path is not probed");
    target_probe(path);
    leave(world);
}

static void on_activate(void *user, qd_path *handle)
{
    struct world *world = enter(user);
    struct path *path = path_of(world, handle);

    REQUIRE(world, !path->activation.out, "a path has at most one activation out");
    REQUIRE(world, !path->closed, "a path that is being removed is not activated");
    target_activate(path);
    leave(world);
}

static void on_event(void *user, const qd_event *event)
{
    struct world *world = enter(user);

    check_event(world, event);
    leave(world);
}

static void *on_allocate(void *user, size_t bytes)
{
    struct world *world = user;

    REQUIRE(world, world->creating, "memory is allocated only when an object is created");
    if (world->accepted && !world->calm && chance(world, 30))
        return NULL;
    world->allocated_bytes += bytes;
    return memset(model_resize(NULL, 1, bytes), 0xa5, bytes);
}

/* Spoiling it makes a use after free show without a sanitizer too. */
static void on_release(void *user, void *memory, size_t bytes)
{
    static void *(*volatile const spoil)(void *, int, size_t) = memset;
    struct world *world = user;

    world->allocated_bytes -= bytes;
    free(spoil(memory, 0xdd, bytes));
}

/* The world ticks after every step in any case. */
static void on_room(void *user, uint32_t budget_id)
{
    struct world *world = user;

    REQUIRE(world, budget_id < DEVICES, "only a member is woken");
}

static void on_wake(void *user)
{
    (void)user;
}

static void set_wake(struct world *world, uint64_t wake_ns)
{
    uint64_t late_ns = world->grain_ns;

    if (!world->calm && chance(world, world->climate.late_tick))
        late_ns += spread(world, QD_MICROSECOND, 100 * world->latency_ns);
    if (wake_ns == QD_NEVER)
        model_timer_clear(world->loop, &world->wake);
    else
        world_after(world, &world->wake, wake_ns - world->host_ns + late_ns);
}

static uint64_t tick_until_rest(struct world *world)
{
    for (uint32_t idle = 0; idle < MAX_IDLE_TICKS;) {
        uint64_t finished = world->finished;
        hubs_feed(world);
        uint64_t wake_ns = qd_tick(world->controller);
        if (wake_ns > world->host_ns && hubs_sleep(world))
            return wake_ns;
        idle = world->finished == finished ? idle + 1 : 0;
    }
    world_fail(world, "the loop comes to rest", __FILE__, __LINE__);
}

void world_settle(struct world *world)
{
    uint64_t wake_ns = tick_until_rest(world);

    /* These cost as much as many requests, and what they find does not go away. */
    if (chance(world, 30)) {
        check_counts(world);
        check_nothing_missed(world);
        wake_ns = tick_until_rest(world);
    }
    if (wake_ns == QD_NEVER)
        check_wake_up(world);
    set_wake(world, wake_ns);
}

bool world_step(struct world *world)
{
    bool batch = !world->calm && chance(world, world->climate.batch);

    if (!model_step(world->loop))
        return false;
    if (batch) {
        REQUIRE(world, !qd_batch_begin(world->controller), "a batch begins");
        for (uint32_t more = below(world, 16); more && model_step(world->loop);)
            more--;
        if (chance(world, 500))
            REQUIRE(world, !qd_batch_end(world->controller), "a batch ends");
    }
    world_settle(world);
    return true;
}

/* Never in half of the seeds, so that what one fault would hide gets its turn. */
static uint32_t rate(struct world *world, uint32_t most)
{
    return chance(world, 500) ? (uint32_t)spread(world, 1, most) : 0;
}

static void choose_climate(struct world *world)
{
    struct climate *climate = &world->climate;

    climate->plain = chance(world, 500);
    climate->inline_reply = chance_unless_plain(world, 50) ? 1000 : rate(world, 1000);
    climate->stray_fault = rate(world, climate->plain ? 20 : 200);
    climate->refill = chance(world, 700) ? 1000 - rate(world, 500) : 0;
    climate->meddle = (uint32_t)spread(world, 60, 1000);
    climate->meddle_in_hook = rate(world, 60);
    climate->batch = rate(world, 1000);
    climate->deadline = rate(world, 1000);
    climate->late_tick = rate(world, 1000);
    climate->meddling = (uint32_t)model_random(&world->random);
    climate->meddling |= (uint32_t)model_random(&world->random);
    world->latency_ns = spread(world, 20 * QD_MICROSECOND, 10 * QD_MILLISECOND);
    /* Far enough from zero for the clock to step back by days, many times. */
    world->offset_ns = spread(world, UINT64_C(1) << 58, UINT64_C(3) << 62);
    world->grain_ns = chance(world, 100) ? spread(world, QD_MICROSECOND, 4 * QD_MILLISECOND) : 0;
    world->creep_ns = chance(world, 300) ? spread(world, 1, 200) : 0;
    world->host_ns = UINT64_MAX;
}

static void choose_hooks(struct world *world)
{
    qd_hooks *hooks = &world->hooks;

    *hooks = (qd_hooks){.struct_size = sizeof *hooks,
                        .user = world,
                        .now = on_now,
                        .submit = on_submit,
                        .complete = on_complete};
    hooks->abort = chance(world, 600) ? on_abort : NULL;
    hooks->probe = chance(world, 600) ? on_probe : NULL;
    hooks->activate = chance(world, 600) ? on_activate : NULL;
    hooks->event = chance(world, 600) ? on_event : NULL;
    /* A build without malloc refuses hooks that lack an allocator. */
    if (chance(world, 900) || qd_controller_check(hooks, NULL)) {
        hooks->allocate = on_allocate;
        hooks->release = on_release;
    }
}

struct world *world_create(uint64_t seed, bool trace)
{
    struct model_loop *loop = model_loop_create(seed);
    struct world *world = model_allocate(loop, sizeof *world, NULL);

    world->loop = loop;
    world->seed = world->random = seed;
    world->trace = trace;
    world->wake.fire = on_wake;
    world->least_path_wait_ns = QD_FOREVER;
    for (struct job *job = world->jobs; job < world->jobs + JOBS; job++) {
        job->world = world;
        job->timer = (struct model_timer){.fire = target_reply, .user = job};
        job->next_free = world->free_jobs;
        world->free_jobs = job;
    }
    choose_climate(world);
    choose_hooks(world);
    hubs_create(world);
    world->config = random_controller(world);
    note_routing(world, &world->config.routing);
    world->creating = true;
    REQUIRE(world, !qd_controller_create(&world->hooks, &world->config, &world->controller),
            "good settings are accepted");
    qd_budget_config budget = {.struct_size = sizeof budget,
                               .max_members = 1 + below(world, DEVICES),
                               .user = world,
                               .wake = chance(world, 500) ? on_room : NULL,
                               .allocate = on_allocate,
                               .release = on_release};
    REQUIRE(world, !qd_budget_create(&budget, &world->budget), "a budget is made");
    world->creating = false;
    return world;
}

void world_destroy(struct world *world)
{
    world->shut_down = true;
    REQUIRE(world, !qd_controller_destroy(world->controller), "an idle controller is destroyed");
    REQUIRE(world, !qd_budget_destroy(world->budget), "a controller leaves its budgets");
    REQUIRE(world, !world->live, "every accepted request is completed");
    REQUIRE(world, !world->allocated_bytes, "all memory is given back");
    model_loop_destroy(world->loop);
}
