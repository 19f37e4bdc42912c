/* When a member looks, and what it makes of what it sees. */
#include "budget/member.h"

#include "budget/clock.h"
#include "budget/replica.h"
#include "budget/roster.h"
#include "util/math.h"
#include "util/settings.h"

/* A look is good for this part of a round trip. It takes about a microsecond, hence the least. */
#define LOOKS_A_TRIP 8
#define LEAST_LOOK_NS (20 * QD_MICROSECOND)
/* Together, the waiters look this often for each request that comes back, */
#define LOOKS_A_REPLY 2
/* but each no more than this often in a round trip. With a hook, they wait this much longer. */
#define POLLS_A_TRIP 4
#define HOOKED_WAIT 8
/* One that has anything in flight waits this many round trips more for a reply. */
#define REPLY_TRIPS 4
/* A member with nothing in flight sends anyway, after this many replies for each waiter. */
#define PATIENCE 32
/* The mean size covers this many requests. */
#define SIZE_SAMPLES 8

struct qdi_member {
    uint64_t look_ns;      /* Its room is good until then. */
    uint64_t poll_ns;      /* When to look, if it is still held back, */
    uint64_t late_poll_ns; /* or if it also has requests in flight. */
    bool looked;           /* It has not told since it looked. */
    bool refused;          /* It has been held back ever since it looked. */
    bool idle;             /* It had nothing in flight or held back, when it last told. */
    uint32_t service;
    uint32_t random;
    uint64_t size;                      /* The mean of its recent requests. */
    uint64_t done_requests, done_bytes; /* Not yet in `service`. */
    uint64_t shut_out_ns;               /* Since when it has waited with nothing in flight, or 0. */
    qd_reason reason;
    struct qdi_claim own; /* As it last looked. */
    struct qdi_survey others;
    struct qdi_answer answer;
    qd_budget *budget;
    struct qdi_budget_clock clock;
    struct qdi_roster roster;
    struct qdi_replica replica;
};

size_t qdi_member_bytes(void)
{
    return sizeof(struct qdi_member);
}

void qdi_member_join(struct qdi_member *member, qd_budget *budget, const struct qdi_window *window,
                     uint64_t now_ns)
{
    atomic_fetch_add(&budget->members, 1);
    member->budget = budget;
    member->idle = true;
    qdi_roster_init(&member->roster, budget);
    member->random = member->roster.token * UINT32_C(2654435769);
    qdi_replica_start(&member->replica, window, false, now_ns);
}

void qdi_member_leave(struct qdi_member *member)
{
    qdi_roster_leave(&member->roster);
    atomic_fetch_sub(&member->budget->members, 1);
}

const qd_budget *qdi_member_budget(const struct qdi_member *member)
{
    return member->budget;
}

bool qdi_member_is_wakeable(const struct qdi_member *member)
{
    return member->budget->config.wake != NULL;
}

void qdi_member_restart(struct qdi_member *member, const struct qdi_window *window, uint64_t now_ns)
{
    qdi_replica_start(&member->replica, window, true, now_ns);
    member->look_ns = 0;
}

static QDI_NOINLINE void merge(struct qdi_member *member, uint64_t now_ns)
{
    struct qdi_shared *shared = member->budget->shared;
    uint32_t now_ms = qdi_budget_clock_read(&member->clock, &shared->clock_ms, now_ns);
    qd_reason reason = qdi_replica_merge(&member->replica, shared, now_ms, now_ns);

    member->reason = reason ? reason : member->reason;
}

/* If another member is writing for so long that these fill up, the window does without the rest. */
void qdi_member_sample(struct qdi_member *member, const qd_window_sample *sample, uint64_t now_ns)
{
    const struct qdi_survey *others = &member->others;
    struct qdi_replica *replica = &member->replica;

    member->done_requests++;
    member->done_bytes += qdi_min(sample->bytes, UINT32_MAX);
    if (QDI_UNLIKELY(replica->count == QDI_REPLICA_SAMPLES))
        merge(member, now_ns);
    if (QDI_UNLIKELY(replica->count == QDI_REPLICA_SAMPLES))
        return;
    struct qdi_timed_sample *timed = &replica->samples[replica->count++];
    *timed = (struct qdi_timed_sample){*sample, now_ns};
    timed->sample.in_flight = qdi_narrow(sample->in_flight + others->requests);
    if (sample->sent_depth) {
        timed->sample.sent_depth =
            (uint16_t)qdi_min(sample->sent_depth + others->requests, UINT16_MAX);
        timed->sample.sent_kib = qdi_narrow(sample->sent_kib + others->bytes / 1024);
    }
    timed->sample.overdue |= others->overdue;
    timed->sample.held_back |= others->waiters != 0;
    /* To the window, a request that did not wait is a sign that the backlog has ended. */
    if (others->waiters && sample->sent == QD_SENT_AT_ONCE)
        timed->sample.sent = QD_SENT_AFTER_WAIT;
}

void qdi_member_stall(struct qdi_member *member, uint64_t age_ns)
{
    member->replica.stall_ns = age_ns;
    member->look_ns = 0;
}

bool qdi_member_must_look(const struct qdi_member *member, uint64_t now_ns)
{
    return now_ns >= member->look_ns;
}

bool qdi_member_take_wake(struct qdi_member *member)
{
    bool woken = qdi_roster_is_woken(&member->roster);

    member->look_ns = woken ? 0 : member->look_ns;
    return woken;
}

static void plan_looks(struct qdi_member *member, uint64_t now_ns)
{
    const struct qdi_survey *others = &member->others;
    uint64_t trip_ns = member->answer.latency_ns;
    uint64_t good_ns = qdi_clamp(trip_ns / LOOKS_A_TRIP, LEAST_LOOK_NS, QDI_HEARTBEAT_NS / 2);
    uint64_t wait_ns = qdi_max(
        qdi_scale(trip_ns, others->waiters + 1, qdi_max(others->requests, 1) * LOOKS_A_REPLY),
        trip_ns / POLLS_A_TRIP);

    wait_ns = qdi_min(qdi_mul(wait_ns, member->budget->config.wake ? HOOKED_WAIT : 1),
                      QDI_HEARTBEAT_NS / 2);
    member->look_ns = now_ns + good_ns;
    /* From a half to one and a half times that, or waiters who began together would stay so. */
    member->random = member->random * 1664525 + 1013904223;
    member->poll_ns = now_ns + qdi_max(wait_ns * (128 + (member->random >> 24)) / 256, good_ns);
    /* A reply will bring a look in any case, and each needless wake-up keeps a core from rest. */
    member->late_poll_ns =
        qdi_min(qdi_add(member->poll_ns, qdi_mul(trip_ns, REPLY_TRIPS)), now_ns + QDI_HEARTBEAT_NS);
}

/* Urgent requests can keep a window overfull for ever, and so can a seat that is wrong. */
static void relieve(const struct qdi_member *member, uint64_t now_ns, struct qdi_room *room)
{
    uint64_t replies = PATIENCE * (member->others.waiters + UINT64_C(1));
    uint64_t patience_ns = qdi_scale(qdi_max(member->answer.latency_ns, LEAST_LOOK_NS), replies,
                                     qdi_max(member->others.requests, 1));
    uint64_t requests =
        qdi_clamp(member->others.requests / replies, 1, member->answer.window.requests);

    if (member->shut_out_ns && now_ns - member->shut_out_ns > patience_ns)
        *room = (struct qdi_room){qdi_max(room->bytes, requests * member->size),
                                  (uint32_t)qdi_max(room->requests, requests), true};
}

static void survey(struct qdi_member *member)
{
    struct qdi_claim *own = &member->own;

    own->service =
        member->service + qdi_service_of(member->done_requests, member->done_bytes, own->weight);
    if (member->done_requests)
        member->size = (member->size * SIZE_SAMPLES + member->done_bytes) /
                       (SIZE_SAMPLES + member->done_requests);
    own->size = member->size;
    member->done_requests = member->done_bytes = 0;
    member->others = qdi_roster_survey(&member->roster, own, member->clock.ms);
    member->service = qdi_survey_bound_service(&member->others, own->service, member->idle);
    if (member->idle && member->service != own->service) {
        own->service = member->service;
        member->others = qdi_roster_survey(&member->roster, own, member->clock.ms);
    }
    own->service = member->service;
    qdi_roster_describe(&member->roster, own);
}

qd_reason qdi_member_look(struct qdi_member *member, const struct qdi_claim *own, uint64_t now_ns,
                          struct qdi_room *room, struct qdi_window *window)
{
    merge(member, now_ns);
    member->answer = qdi_replica_answer(&member->replica, member->budget->shared);
    member->own = *own;
    survey(member);
    plan_looks(member, now_ns);
    member->looked = true;

    *room = qdi_room_to_take(&member->others, &member->own, &member->answer.window);
    relieve(member, now_ns, room);
    window->limit = member->answer.window.requests;
    window->limit_bytes = member->answer.window.bytes;
    window->goal_missed = member->answer.goal_missed;

    qd_reason reason = member->reason ? member->reason : QD_REASON_EXPLORE;
    member->reason = QD_REASON_NONE;
    return reason;
}

const struct qdi_pacing *qdi_member_others_pacing(const struct qdi_member *member)
{
    return &member->others.pacing;
}

void qdi_member_set_pacing(struct qdi_member *member, const struct qdi_pacing *pacing)
{
    member->own.pacing = *pacing;
    qdi_roster_describe(&member->roster, &member->own);
}

struct qdi_room qdi_member_room_left(const struct qdi_member *member)
{
    return qdi_room_left(&member->others, &member->answer.window);
}

/* It has sent what it could after a look. */
static QDI_NOINLINE void end_look(struct qdi_member *member, struct qdi_usage usage,
                                  uint64_t now_ns, struct qdi_room *room)
{
    const qd_budget_config *config = &member->budget->config;
    uint32_t id = 0;

    member->own.usage = usage;
    member->looked = false;
    member->shut_out_ns =
        usage.held_back && !usage.requests ? qdi_or(member->shut_out_ns, now_ns) : 0;
    qdi_room_keep(room, &member->others, &member->own, &member->answer.window);
    if (config->wake && !usage.held_back &&
        qdi_room_is_spare(&member->others, &member->own, &member->answer.window) &&
        qdi_roster_wake(&member->roster, &id))
        config->wake(config->user, id);
}

uint64_t qdi_member_tell(struct qdi_member *member, struct qdi_usage usage, uint64_t now_ns,
                         struct qdi_room *room)
{
    const struct qdi_replica *replica = &member->replica;
    uint64_t next_ns = member->look_ns + QDI_HEARTBEAT_NS / 2;

    qdi_roster_tell(&member->roster, usage);
    member->idle = !usage.requests && !usage.held_back;
    member->refused = usage.held_back && (member->looked || member->refused);
    if (member->refused) {
        next_ns = usage.requests ? member->late_poll_ns : member->poll_ns;
    } else if (usage.held_back) {
        member->look_ns = 0;
        next_ns = now_ns;
    } else if (!usage.requests) {
        next_ns = replica->count || replica->is_new ? member->look_ns : QD_NEVER;
    }
    if (QDI_UNLIKELY(member->looked))
        end_look(member, usage, now_ns, room);
    return next_ns;
}
