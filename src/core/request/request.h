/*
 * A request, and the states that it goes through. It is the one struct that is handed from folder
 * to folder: whichever has it in a list sets its state.
 */
#ifndef QDI_CORE_REQUEST_REQUEST_H
#define QDI_CORE_REQUEST_REQUEST_H

#include <qdepth/io.h>
#include <qdepth/urgency.h>

#include "util/compiler.h"
#include "util/list.h"

enum qdi_request_state {
    QDI_FREE,
    QDI_WAITING,   /* In its stream's queue. */
    QDI_IN_FLIGHT, /* In one of its path's lists of attempts. */
    QDI_HELD,      /* Returned, but it may still execute. */
    QDI_FINISHED   /* Waiting for the complete hook. */
};

enum qdi_request_flag {
    QDI_IN_DEADLINE_HEAP = 1 << 0, /* For its deadline, or for the abort hook. */
    QDI_RETRIED = 1 << 1,          /* An attempt has come back. */
    QDI_FAULTED = 1 << 2,          /* One came back with an error, at `first_fault`. */
    QDI_AMBIGUOUS = 1 << 3,        /* Its error may be a bad block, so each path gets one try. */
    QDI_PINNED = 1 << 4,           /* Retry on the same path. */
    QDI_ENDING = 1 << 5,           /* When it is back, finish it with `outcome`. */
    /* The rest concern the current attempt. */
    QDI_TRIAL = 1 << 6, /* It tests its path. */
    QDI_STUCK = 1 << 7, /* It is an outlier or on a silent path, so is no sample of the device. */
    QDI_LATE = 1 << 8,  /* It timed out. */
    QDI_ABORT = 1 << 9, /* The abort hook is due. */
    QDI_ABORTED = 1 << 10,      /* The abort hook has been called. */
    QDI_YIELDED = 1 << 11,      /* Other traffic has paused for it. */
    QDI_MAY_TAKE_LONG = 1 << 12 /* It may take long without being overdue. */
};

#define QDI_ATTEMPT_FLAGS                                                                          \
    (QDI_TRIAL | QDI_STUCK | QDI_LATE | QDI_ABORT | QDI_ABORTED | QDI_YIELDED | QDI_MAY_TAKE_LONG)

/* The level of a request whose stream is urgent, as against one that aged into urgency. */
#define QDI_BORN_URGENT (QD_URGENT + 1)

/* The public settings promise 128 bytes for each, so what is never needed at once is overlaid. */
struct qdi_request {
    struct qdi_list link;
    qd_stream *stream;
    union {
        struct {           /* Until it is finished. */
            qd_path *path; /* Of the last attempt. NULL if there was none, or that path is gone. */
            uint64_t arrived_ns;
            uint64_t sent_ns; /* While it is held, when it came back. */
            union {
                uint32_t epoch;        /* Its port's, while it is in flight. */
                int32_t native_status; /* At any other time. */
            };
            uint32_t id; /* The top half of its qd_id. */
        };
        qd_result result; /* From then on. */
    };
    uint32_t generation; /* The top half of its tag. */
    uint16_t flags;
    uint8_t state;
    uint8_t level; /* Of the current attempt: a qd_urgency, or QDI_BORN_URGENT. */
    qd_io io;
    uint32_t heap_index; /* Where it is in the deadline heap. */
    uint32_t heap_entry; /* The heap's array runs through the slots, to need no more memory. */
    union {
        uint32_t first_fault; /* In units of 2^20 ns. */
        uint32_t sent_with;   /* Until there is a fault: what was in flight as it was sent. */
    };
    uint16_t tried; /* The `bit` of each path that failed it. */
    uint8_t retries;
    uint8_t outcome;
};

_Static_assert(sizeof(struct qdi_request) <= 128, "a request must fit in two cache lines");

/* Flushes and discards are slow by nature, and are kept out of the window. */
static inline bool qdi_op_is_slow(uint32_t op)
{
    return op >= QD_OP_FLUSH;
}

/* The qd_urgency that path limits see in a level which may be QDI_BORN_URGENT. */
static inline uint32_t qdi_urgency_of(uint8_t level)
{
    return level == QDI_BORN_URGENT ? QD_URGENT : level;
}

static inline struct qdi_request *qdi_request_of(struct qdi_list *link)
{
    return QDI_CONTAINER(link, struct qdi_request, link);
}

/* The first in a list, or NULL. */
static inline struct qdi_request *qdi_request_first(const struct qdi_list *list)
{
    return qdi_list_empty(list) ? NULL : qdi_request_of(list->next);
}

static inline bool qdi_request_is_live(const struct qdi_request *request)
{
    return request->state != QDI_FREE && request->state != QDI_FINISHED;
}

static inline bool qdi_request_is_out(const struct qdi_request *request)
{
    return request->state == QDI_IN_FLIGHT || request->state == QDI_HELD;
}

/* Has it finish with `outcome` once nothing of it is out. */
static inline void qdi_request_mark_ending(struct qdi_request *request, qd_outcome outcome)
{
    request->outcome = (uint8_t)outcome;
    request->flags |= QDI_ENDING;
}

/* Whether a host may answer with this. */
static inline bool qdi_result_valid(const qd_result *result)
{
    return result->outcome <= QD_IO_SHUTDOWN && result->flags < 2 * QD_RESULT_MAINTENANCE &&
           !result->reserved;
}

#endif
