/*
 * The window is never worked on in shared memory. A member copies it in, and takes it only if the
 * checksum holds. If not, a writer died or the memory was damaged, and its own copy serves instead.
 */
#include "budget/replica.h"

#include "budget/clock.h"

/* Until anything has come back. */
#define FIRST_LATENCY_NS (200 * QD_MICROSECOND)
/* The mean covers this many samples, and none counts for more than this many times the mean. */
#define LATENCY_SAMPLES 16
#define MOST_RISE 8
/* Writing takes microseconds. A writer that is cut short, and goes on, spoils only a checksum. */
#define WRITER_MS 100

void qdi_replica_start(struct qdi_replica *replica, const struct qdi_window *window, bool is_new,
                       uint64_t now_ns)
{
    replica->count = replica->version = 0;
    replica->stall_ns = replica->offset_ns = 0;
    replica->has_time = replica->is_new = is_new;
    replica->own.state =
        (struct qdi_learned){.time_ns = now_ns, .latency_ns = FIRST_LATENCY_NS, .window = *window};
}

/* Only the goal mode needs the end of the window. */
static size_t words_in_use(const struct qdi_learned *state)
{
    size_t without_goal = offsetof(struct qdi_learned, window) + offsetof(struct qdi_window, goal);

    return state->window.config.mode == QD_WINDOW_GOAL ? QDI_LEARNED_WORDS : without_goal / 4;
}

/* Fletcher's sums, from a start that zeroes do not match. */
static uint32_t checksum_of(const union qdi_learned_words *learned, uint32_t version)
{
    uint64_t sum = version + UINT64_C(1);
    uint64_t sums = 0;

    for (size_t i = 0, count = words_in_use(&learned->state); i < count; i++) {
        sum += learned->words[i];
        sums += sum;
    }
    const uint64_t odd = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t mixed = sums * odd;
    return (uint32_t)(((mixed ^ mixed >> 32) + sum) * odd >> 32);
}

static void copy_in(struct qdi_replica *replica, struct qdi_shared *shared, uint32_t version)
{
    union qdi_learned_words *incoming = &replica->incoming;
    size_t count = 0;

    /* The settings come early, and say how much more there is. */
    for (size_t wanted = offsetof(struct qdi_learned, window.knee) / 4; count < wanted;
         wanted = words_in_use(&incoming->state)) {
        for (; count < wanted; count++)
            incoming->words[count] = QDI_LOAD(&shared->learned[count], relaxed);
    }
    if (checksum_of(incoming, version) != QDI_LOAD(&shared->checksum, relaxed))
        return;
    memcpy(&replica->own, incoming, count * 4);
}

/* Most cache lines are left as they were, and so stay in the other members' caches. */
static void copy_out(struct qdi_replica *replica, struct qdi_shared *shared)
{
    const struct qdi_learned *state = &replica->own.state;

    for (size_t i = 0, count = words_in_use(state); i < count; i++) {
        if (QDI_LOAD(&shared->learned[i], relaxed) != replica->own.words[i])
            QDI_STORE(&shared->learned[i], replica->own.words[i], relaxed);
    }
    QDI_STORE(&shared->checksum, checksum_of(&replica->own, replica->version), relaxed);
    QDI_STORE(&shared->limit, state->window.limit, relaxed);
    QDI_STORE(&shared->limit_sectors, qdi_narrow(state->window.limit_bytes / QDI_SECTOR), relaxed);
    QDI_STORE(&shared->goal_missed, state->window.goal_missed, relaxed);
    QDI_STORE(&shared->latency_us, qdi_narrow(state->latency_ns / QD_MICROSECOND), relaxed);
    QDI_STORE(&shared->version, replica->version, release);
}

/* The budget's time is the latest that any member has reached, and runs on at each one's pace. */
static void follow_time(struct qdi_replica *replica, uint64_t now_ns)
{
    uint64_t time_ns = replica->own.state.time_ns;

    if (!replica->has_time || now_ns + replica->offset_ns < time_ns)
        replica->offset_ns = time_ns - now_ns;
    replica->has_time = true;
}

static qd_reason learn(struct qdi_replica *replica, uint64_t now_ns)
{
    struct qdi_learned *state = &replica->own.state;
    uint64_t total_ns = 0;
    qd_reason last = QD_REASON_NONE;

    for (uint32_t i = 0; i < replica->count; i++) {
        const struct qdi_timed_sample *timed = &replica->samples[i];
        state->time_ns = qdi_max(state->time_ns, timed->time_ns + replica->offset_ns);
        qd_reason reason = qdi_window_update(&state->window, &timed->sample, state->time_ns);
        last = reason ? reason : last;
        total_ns +=
            qdi_min(timed->sample.latency_ns, (state->latency_ns + QD_MICROSECOND) * MOST_RISE);
    }
    state->latency_ns = qdi_add(qdi_mul(state->latency_ns, LATENCY_SAMPLES), total_ns) /
                        (LATENCY_SAMPLES + replica->count);
    if (replica->stall_ns) {
        state->time_ns = now_ns + replica->offset_ns;
        qd_reason reason = qdi_window_stall(&state->window, replica->stall_ns, state->time_ns);
        last = reason ? reason : last;
    }
    replica->count = 0;
    replica->stall_ns = 0;
    return last;
}

static bool start_writing(struct qdi_shared *shared, uint32_t stamp)
{
    uint32_t writer = QDI_LOAD(&shared->writer, relaxed);

    return (!writer || qdi_budget_clock_is_past(writer, stamp, WRITER_MS)) &&
           atomic_compare_exchange_strong(&shared->writer, &writer, stamp);
}

qd_reason qdi_replica_merge(struct qdi_replica *replica, struct qdi_shared *shared, uint32_t now_ms,
                            uint64_t now_ns)
{
    bool has_news = replica->count || replica->stall_ns || replica->is_new ||
                    !QDI_LOAD(&shared->limit, relaxed);
    uint32_t stamp = now_ms | 1;

    if (!has_news || !start_writing(shared, stamp))
        return QD_REASON_NONE;
    uint32_t version = QDI_LOAD(&shared->version, acquire);
    if (version != replica->version && !replica->is_new)
        copy_in(replica, shared, version);
    follow_time(replica, now_ns);
    qd_reason reason = learn(replica, now_ns);
    replica->is_new = false;
    replica->version = version + 1;
    copy_out(replica, shared);
    atomic_compare_exchange_strong(&shared->writer, &stamp, 0);
    return reason;
}

struct qdi_answer qdi_replica_answer(const struct qdi_replica *replica, struct qdi_shared *shared)
{
    const struct qdi_learned *own = &replica->own.state;
    uint32_t limit = QDI_LOAD(&shared->limit, relaxed);
    uint32_t sectors = QDI_LOAD(&shared->limit_sectors, relaxed);

    if (!limit || replica->is_new || QDI_LOAD(&shared->version, relaxed) == replica->version)
        return (struct qdi_answer){qdi_window_room(&own->window), own->latency_ns,
                                   own->window.goal_missed != 0};
    return (struct qdi_answer){
        .window = {.bytes = sectors < UINT32_MAX ? (uint64_t)sectors * QDI_SECTOR : UINT64_MAX,
                   .requests = limit},
        .latency_ns = QDI_LOAD(&shared->latency_us, relaxed) * QD_MICROSECOND,
        .goal_missed = QDI_LOAD(&shared->goal_missed, relaxed) != 0,
    };
}
