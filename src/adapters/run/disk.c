#include "adapters/run/disk.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

#include "adapters/run/memory.h"
#include "adapters/run/process.h"

#define MAX_DISKS 256

/*
 * The kernel zeroes this in the child of any kind of fork. In glibc that is an unlocked mutex, so
 * the child starts afresh, whatever the parent's other threads were doing.
 */
struct table {
    pthread_mutex_t lock;
    atomic_uint count;
    struct disk disks[MAX_DISKS];
};

static struct table *_Atomic the_table;

static struct table *make_table(void)
{
    struct table *made = memory_allocate(NULL, sizeof *made), *other = NULL;
    struct problem problem;

    if (!made || madvise(made, sizeof *made, MADV_WIPEONFORK)) {
        problem_set(&problem, "cannot get memory that a fork clears: %s", error_text(errno));
        process_warn(&problem);
    } else if (atomic_compare_exchange_strong(&the_table, &other, made)) {
        return made;
    }
    memory_release(NULL, made, sizeof *made);
    return other;
}

static int add_streams(struct disk *disk, const struct plan *plan)
{
    qd_controller *controller = qd_threads_lock(disk->threads);
    int error = plan->classes[0].stream.cap ? qd_cap_set(controller, PLAN_CAP, &plan->cap) : 0;

    for (unsigned i = 0; i < plan->class_count && !error; i++)
        error = qd_stream_create(controller, &plan->classes[i].stream, &disk->streams[i]);
    qd_threads_unlock(disk->threads);
    return error;
}

static void on_event(void *user, const qd_event *event)
{
    (void)user;
    if (event->kind == QD_EVENT_TARGET_MISSED && event->after)
        process_note_missed_target();
}

static bool has_target(const struct plan *plan)
{
    for (unsigned i = 0; i < plan->class_count; i++) {
        if (plan->classes[i].stream.latency_target_ns)
            return true;
    }
    return false;
}

static bool set_up(struct disk *disk, const struct plan *plan, struct problem *problem)
{
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .event = has_target(plan) ? on_event : NULL,
                      .allocate = memory_allocate,
                      .release = memory_release};
    int error = qd_threads_create(&hooks, &plan->controller, &disk->threads);

    error = error ? error : add_streams(disk, plan);
    if (!error)
        return sharing_join(&disk->sharing, disk->device, disk->threads, plan, problem);
    problem_set(problem, "cannot make a controller: %s", qd_error_message(error));
    return false;
}

static struct disk *look_up(struct table *table, uint64_t device)
{
    for (unsigned i = 0, count = table->count; i < count; i++) {
        if (table->disks[i].device == device)
            return &table->disks[i];
    }
    return NULL;
}

static struct disk *add(struct table *table, const struct plan *plan, uint64_t device)
{
    struct problem problem;

    if (table->count == MAX_DISKS) {
        problem_set(&problem, "a process uses more than %d disks", MAX_DISKS);
        process_warn(&problem);
        return NULL;
    }
    struct disk *disk = &table->disks[table->count];
    disk->device = device;
    if (!set_up(disk, plan, &problem)) {
        process_warn(&problem);
        qd_threads_destroy(disk->threads);
        disk->threads = NULL;
    }
    table->count++;
    return disk;
}

struct disk *disk_find(const struct plan *plan, uint64_t device)
{
    struct table *table = the_table ? the_table : make_table();
    struct disk *disk = table ? look_up(table, device) : NULL;

    if (table && !disk) {
        pthread_mutex_lock(&table->lock);
        disk = look_up(table, device);
        disk = disk ? disk : add(table, plan, device);
        pthread_mutex_unlock(&table->lock);
    }
    return disk && disk->threads ? disk : NULL;
}
