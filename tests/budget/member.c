#include "member.h"

#include <stdio.h>
#include <stdlib.h>

static void must(int error)
{
    if (error) {
        fprintf(stderr, "member: %s\n", qd_error_message(error));
        abort();
    }
}

static uint64_t now(void *user)
{
    const struct member *member = user;

    return member->now_ns;
}

static void submit(void *user, qd_path *path, qd_tag tag, const qd_io *io)
{
    struct member *member = user;

    (void)path;
    (void)io;
    member->tags[member->sent++ % MEMBER_BACKLOG] = tag;
}

static void complete(void *user, const qd_io *io, qd_result result)
{
    struct member *member = user;

    (void)io;
    member->completed += result.outcome == QD_IO_OK;
}

void member_start(struct member *member, qd_budget *budget, uint32_t depth)
{
    qd_hooks hooks = {.struct_size = sizeof hooks,
                      .user = member,
                      .now = now,
                      .submit = submit,
                      .complete = complete};
    qd_controller_config config = {
        .struct_size = sizeof config,
        .max_requests = MEMBER_BACKLOG,
        .window = {.mode = depth ? QD_WINDOW_FIXED : QD_WINDOW_AUTO, .depth = depth},
        .health.throttle_ns = QD_FOREVER};

    *member = (struct member){.now_ns = 0};
    must(qd_controller_create(&hooks, &config, &member->controller));
    must(qd_path_create(member->controller, NULL, &member->path));
    must(qd_stream_create(member->controller, NULL, &member->stream));
    must(qd_device_set_budget(member->controller, 0, budget));
}

void member_end(struct member *member)
{
    must(qd_controller_shutdown(member->controller));
    must(qd_path_fence(member->path));
    must(qd_controller_destroy(member->controller));
}

void member_fill(struct member *member)
{
    for (; member->submitted - member->completed < MEMBER_BACKLOG; member->submitted++)
        must(qd_submit(member->stream, &(qd_io){.op = QD_OP_READ, .bytes = 4096}, NULL));
    qd_tick(member->controller);
}

void member_step(struct member *member, uint64_t duration_ns)
{
    member->now_ns += duration_ns;
    for (uint64_t end = member->sent; member->answered < end;)
        must(qd_complete(member->controller, member->tags[member->answered++ % MEMBER_BACKLOG],
                         (qd_result){.outcome = QD_IO_OK}));
    member_fill(member);
}
