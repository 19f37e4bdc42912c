/* A host that records every hook and does nothing until the test says so. */
#ifndef TESTS_CORE_MOCK_H
#define TESTS_CORE_MOCK_H

#include "settings.h"

#define MOCK_LOG 8192
#define MOCK_PATHS 20
#define MOCK_EVENT_KINDS 32

enum {
    MOCK_PROBE = 1,
    MOCK_ACTIVATE = 2
};

struct mock_attempt {
    qd_tag tag;
    unsigned path;
    qd_io io;
};

struct mock {
    qd_controller *controller;
    qd_stream *stream; /* One with default settings. */
    qd_path *paths[MOCK_PATHS];
    unsigned path_count;
    uint64_t now_ns;
    uint64_t next_offset; /* Requests are numbered from 0 in their offsets. */

    struct mock_attempt out[MOCK_LOG]; /* Oldest first. */
    unsigned out_count;
    unsigned sent;
    unsigned sent_on[MOCK_PATHS];
    unsigned done;
    unsigned outcomes[QD_IO_SHUTDOWN + 1];
    qd_result last_result;
    unsigned aborts;
    unsigned probes[MOCK_PATHS];
    unsigned activations[MOCK_PATHS];
    unsigned events[MOCK_EVENT_KINDS];
    qd_event last_event[MOCK_EVENT_KINDS];

    /* Each runs inside its hook, after the recording. */
    void (*on_submit)(void);
    void (*on_complete)(void);
};

extern struct mock mock;

/* Makes a controller with `paths` default paths. `hooks` is made of MOCK_*. */
void mock_start(const qd_controller_config *config, unsigned paths, unsigned hooks);
/* Checks that each accepted request completes once, and frees everything. */
void mock_end(void);

qd_path *mock_path(const qd_path_config *config);
qd_stream *mock_stream(const qd_stream_config *config);

qd_id mock_submit_io(qd_stream *stream, qd_io io);
/* Submits requests of 4 KiB, and returns the last id. */
qd_id mock_submit(qd_stream *stream, qd_op op, unsigned count);

/* Returns the attempt at `index` of `out`. */
void mock_answer(unsigned index, qd_result result);
void mock_reply(unsigned index, qd_outcome outcome);
/* Returns all that is out on a path now. */
void mock_reply_path(unsigned path, qd_outcome outcome);
void mock_fence(unsigned path);
/* Answers all with success, after a millisecond each round, until nothing is out. */
void mock_drain(void);

/* Lets time pass, ticking whenever the controller asks for it. */
void mock_pass(uint64_t duration_ns);

qd_device_stats mock_device_stats(void);
qd_path_stats mock_path_stats(unsigned path);
qd_stream_stats mock_stream_stats(const qd_stream *stream);

#endif
