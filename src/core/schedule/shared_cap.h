/*
 * A cap that streams share. A stream pays it for its first request before joining a lane, so the
 * rest of the way need not know of it. While the cap has nothing to give, streams wait in its
 * lines.
 */
#ifndef QDI_CORE_SCHEDULE_SHARED_CAP_H
#define QDI_CORE_SCHEDULE_SHARED_CAP_H

#include <qdepth/cap.h>

#include "core/base/registry.h"
#include "core/schedule/schedule.h"

/* A line for each operation in each tier: fair, due and born urgent. */
#define QDI_CAP_LINES (3 * QDI_OPS)

/* What a controller's shared caps have in common. */
struct qdi_shared_caps {
    struct qdi_list with_room; /* Those that may let a waiting stream pay now. */
    struct qdi_base *base;
    struct qdi_registry registry;
};

struct qdi_shared_cap {
    struct qdi_entry entry; /* Its users are its streams and the host. */
    struct qdi_shared_caps *all;
    struct qdi_list with_room;
    struct qdi_timer timer; /* For when a waiting stream may next pay. */
    uint32_t waiting;
    uint32_t costs[QDI_OPS];
    struct qdi_cap total, read, write;
    uint64_t present[2];           /* Virtual times, by whether a stream is born urgent. */
    uint8_t passed[QDI_CAP_LINES]; /* The turns that each line has wanted since it last had one. */
    struct qdi_lane lines[QDI_CAP_LINES];
};

void qdi_shared_caps_init(struct qdi_shared_caps *all, struct qdi_base *base);

/* NULL if there is none. */
struct qdi_shared_cap *qdi_shared_caps_find(const struct qdi_shared_caps *all, uint32_t number);

/* Lets the next waiting stream of any cap pay, and returns it to be refreshed. Or NULL. */
qd_stream *qdi_shared_caps_serve(struct qdi_shared_caps *all);

/* Copies a host's settings, which may be NULL. Says what is wrong. */
const char *qdi_shared_cap_load(qd_cap_config *config, const qd_cap_config *given);

/* `cap` is zeroed. */
void qdi_shared_cap_init(struct qdi_shared_cap *cap, struct qdi_shared_caps *all, uint32_t number);
void qdi_shared_cap_configure(struct qdi_shared_cap *cap, const qd_cap_config *config);

/* Takes a cap that has no streams off its controller. */
void qdi_shared_cap_detach(struct qdi_shared_cap *cap);

/* Notes that a waiting stream may pay now, or sets the timer for when one may. */
void qdi_shared_cap_review(struct qdi_shared_cap *cap);

/* Moves a stream to another cap, or with NULL to none. */
void qdi_shared_cap_assign(qd_stream *stream, struct qdi_shared_cap *cap);

/*
 * Whether a stream's first request, which turns urgent at `due_ns`, is paid for or can be now.
 * If not, the stream joins a line.
 */
bool qdi_shared_cap_admit(qd_stream *stream, uint64_t due_ns);

/* Takes a stream out of its line, if it is in one. */
void qdi_shared_cap_leave(qd_stream *stream);

/* Whether a request may be sent for what its stream has paid. */
static inline bool qdi_shared_cap_covers(const qd_stream *stream, const struct qdi_request *request)
{
    const struct qdi_cap_account *account = &stream->account;

    return !account->cap ||
           (account->paid && account->op == request->io.op && account->bytes >= request->io.bytes);
}

QDI_HOT void qdi_shared_cap_spend(qd_stream *stream)
{
    stream->account.paid = false;
}

#endif
