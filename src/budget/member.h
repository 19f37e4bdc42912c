/*
 * One device's part in a budget. Before it sends, it may *look*: add its samples to the window, and
 * work out its room from what the others have. That room is good for a fraction of a round trip.
 * After it has sent what it can, it tells the others what it has.
 */
#ifndef QDI_BUDGET_MEMBER_H
#define QDI_BUDGET_MEMBER_H

#include <qdepth/budget.h>

#include "budget/room.h"

struct qdi_member;

size_t qdi_member_bytes(void);

/* `member` is that many zeroes. `window` becomes the budget's, if that has none. */
void qdi_member_join(struct qdi_member *member, qd_budget *budget, const struct qdi_window *window,
                     uint64_t now_ns);

void qdi_member_leave(struct qdi_member *member);

const qd_budget *qdi_member_budget(const struct qdi_member *member);

/* Whether the others can call a hook for it. */
bool qdi_member_is_wakeable(const struct qdi_member *member);

/* Has `window` replace the budget's. */
void qdi_member_restart(struct qdi_member *member, const struct qdi_window *window,
                        uint64_t now_ns);

/* As qdi_window_update() and qdi_window_stall(), with this member's figures alone. */
void qdi_member_sample(struct qdi_member *member, const qd_window_sample *sample, uint64_t now_ns);
void qdi_member_stall(struct qdi_member *member, uint64_t age_ns);

/* Whether its room is out of date. */
bool qdi_member_must_look(const struct qdi_member *member, uint64_t now_ns);

/* Whether another member has called the hook for it. Its room is then out of date. */
bool qdi_member_take_wake(struct qdi_member *member);

/* Sets `room`, and the answer in `window`. Returns why that changed, if it has. */
qd_reason qdi_member_look(struct qdi_member *member, const struct qdi_claim *own, uint64_t now_ns,
                          struct qdi_room *room, struct qdi_window *window);

/* What the others' latency targets asked, when it last looked. */
const struct qdi_pacing *qdi_member_others_pacing(const struct qdi_member *member);

/* Tells the others what its own ask, without waiting for a look. */
void qdi_member_set_pacing(struct qdi_member *member, const struct qdi_pacing *pacing);

/* As qdi_room_left(), when it last looked. Urgent requests are not held to its share. */
struct qdi_room qdi_member_room_left(const struct qdi_member *member);

/* Cuts `room` to what it may keep. Returns when to look next: now, if that may bring more. */
uint64_t qdi_member_tell(struct qdi_member *member, struct qdi_usage usage, uint64_t now_ns,
                         struct qdi_room *room);

#endif
