#include "rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct rig rig;

static uint64_t now(void *user)
{
    return ((struct rig *)user)->now_ns;
}

static void count_event(void *user, const qd_event *event)
{
    (void)event;
    ((struct rig *)user)->events++;
}

static void *allocate(void *user, size_t bytes)
{
    struct rig *own = user;

    if (++own->allocations == own->failing_allocation)
        return NULL;
    own->allocated_bytes += bytes;
    return malloc(bytes);
}

static void release(void *user, void *memory, size_t bytes)
{
    ((struct rig *)user)->allocated_bytes -= bytes;
    free(memory);
}

qd_hooks rig_start(void)
{
    rig = (struct rig){.now_ns = QD_SECOND};
    return (qd_hooks){.struct_size = sizeof(qd_hooks),
                      .user = &rig,
                      .now = now,
                      .event = count_event,
                      .allocate = allocate,
                      .release = release};
}

qd_controller_config rig_fixed_depth(uint32_t depth)
{
    return (qd_controller_config){.struct_size = sizeof(qd_controller_config),
                                  .window = {.mode = QD_WINDOW_FIXED, .depth = depth}};
}

qd_stream *rig_stream(qd_controller *controller, qd_stream_config config)
{
    qd_stream *stream;

    config.struct_size = sizeof config;
    assert_ok(qd_stream_create(controller, &config, &stream));
    return stream;
}

qd_device_stats rig_device(const qd_controller *controller)
{
    qd_device_stats stats = {.struct_size = sizeof stats};

    assert_ok(qd_device_get_stats(controller, 0, &stats));
    return stats;
}

int rig_file(void)
{
    FILE *file = tmpfile();

    assert_non_null(file);
    int fd = dup(fileno(file));
    fclose(file);
    return fd;
}
