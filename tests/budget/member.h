/* A controller on a budget, whose clock and replies are in the hands of the test. */
#ifndef TESTS_BUDGET_MEMBER_H
#define TESTS_BUDGET_MEMBER_H

#include <qdepth/qdepth.h>

#define MEMBER_BACKLOG 64

struct member {
    qd_controller *controller;
    qd_stream *stream;
    qd_path *path;
    uint64_t now_ns;
    uint64_t submitted, sent, answered, completed;
    qd_tag tags[MEMBER_BACKLOG];
};

/* A `depth` of 0 leaves its window automatic. These abort on any error, and suit any thread. */
void member_start(struct member *member, qd_budget *budget, uint32_t depth);
void member_end(struct member *member);

/* Brings its requests up to the backlog. */
void member_fill(struct member *member);

/* Lets time pass, answers all that was out, and fills up again. */
void member_step(struct member *member, uint64_t duration_ns);

static inline uint64_t member_in_flight(const struct member *member)
{
    return member->sent - member->answered;
}

#endif
