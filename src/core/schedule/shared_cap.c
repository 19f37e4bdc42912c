/* Applies the settings of a shared cap, and decides which of its streams pays next. */
#include "core/schedule/shared_cap.h"

#include "util/settings.h"

#define MAX_BURST_NS (86400 * QD_SECOND)
#define MAX_COST 1000000

/* The first line of each tier. */
enum {
    FAIR = 0,
    DUE = QDI_OPS,
    URGENT = 2 * QDI_OPS,
    NO_LINE = QDI_CAP_LINES
};

static unsigned tier_of(unsigned line)
{
    return line - line % QDI_OPS;
}

void qdi_shared_caps_init(struct qdi_shared_caps *all, struct qdi_base *base)
{
    qdi_list_init(&all->with_room);
    all->base = base;
    qdi_registry_init(&all->registry);
}

struct qdi_shared_cap *qdi_shared_caps_find(const struct qdi_shared_caps *all, uint32_t number)
{
    struct qdi_entry *entry = qdi_registry_find(&all->registry, number);

    return entry ? QDI_CONTAINER(entry, struct qdi_shared_cap, entry) : NULL;
}

const char *qdi_shared_cap_load(qd_cap_config *config, const qd_cap_config *given)
{
    *config = (qd_cap_config){0};
    const char *problem =
        given ? qdi_load_sized(config, sizeof *config, given, given->struct_size) : NULL;

    if (problem)
        return problem;
    if (config->reserved | config->total.reserved | config->read.reserved | config->write.reserved)
        return "reserved: must be zero";
    for (unsigned op = 0; op < QDI_COUNT(config->cost_percent); op++) {
        if (op >= QDI_OPS && config->cost_percent[op])
            return "cost_percent: is set for no qd_op";
        if (qdi_count_or(config->cost_percent[op], 0) > MAX_COST)
            return "cost_percent: is above 1,000,000";
    }
    return config->burst_ns > MAX_BURST_NS ? "burst_ns: is above a day" : NULL;
}

const char *qd_cap_check(const qd_cap_config *config)
{
    qd_cap_config loaded;

    return qdi_shared_cap_load(&loaded, config);
}

void qdi_shared_cap_init(struct qdi_shared_cap *cap, struct qdi_shared_caps *all, uint32_t number)
{
    cap->all = all;
    qdi_list_init(&cap->with_room);
    qdi_timer_init(&cap->timer, &cap->waiting);
    for (unsigned line = 0; line < QDI_CAP_LINES; line++)
        qdi_heap_init(&cap->lines[line].streams);
    qdi_registry_add(&all->registry, &cap->entry, number);
}

static uint64_t now_of(const struct qdi_shared_cap *cap)
{
    return qdi_now(cap->all->base);
}

void qdi_shared_cap_configure(struct qdi_shared_cap *cap, const qd_cap_config *config)
{
    const qd_cap_rate *rates[] = {&config->total, &config->read, &config->write};
    struct qdi_cap *parts[] = {&cap->total, &cap->read, &cap->write};

    for (size_t i = 0; i < QDI_COUNT(parts); i++)
        qdi_cap_change_rates(parts[i], rates[i]->max_iops, rates[i]->max_bytes_per_second,
                             config->burst_ns, now_of(cap));
    for (unsigned op = 0; op < QDI_OPS; op++)
        cap->costs[op] = qdi_count_or(config->cost_percent[op], QDI_FULL_COST);
    qdi_shared_cap_review(cap);
}

void qdi_shared_cap_detach(struct qdi_shared_cap *cap)
{
    qdi_registry_put(&cap->entry);
    qdi_list_unlink(&cap->with_room);
    qdi_timer_set(cap->all->base, &cap->timer, QD_NEVER);
}

void qdi_shared_cap_assign(qd_stream *stream, struct qdi_shared_cap *cap)
{
    if (cap == stream->account.cap)
        return;
    qdi_shared_cap_leave(stream);
    if (stream->account.cap)
        qdi_registry_put(&stream->account.cap->entry);
    if (cap)
        qdi_registry_get(&cap->all->registry, cap->entry.key);
    stream->account = (struct qdi_cap_account){.cap = cap};
}

/* The part of a cap that is for this operation alone, or NULL. */
static struct qdi_cap *part_for(struct qdi_shared_cap *cap, unsigned op)
{
    if (op == QD_OP_READ)
        return &cap->read;
    return op == QD_OP_WRITE ? &cap->write : NULL;
}

static uint64_t allowed_ns(struct qdi_shared_cap *cap, unsigned op)
{
    const struct qdi_cap *part = part_for(cap, op);

    return qdi_max(cap->costs[op] ? qdi_cap_allowed_ns(&cap->total) : 0,
                   part ? qdi_cap_allowed_ns(part) : 0);
}

/* When the first stream of a line may pay, or QD_NEVER. */
static uint64_t line_allowed_ns(struct qdi_shared_cap *cap, unsigned line)
{
    return qdi_heap_empty(&cap->lines[line].streams) ? QD_NEVER : allowed_ns(cap, line % QDI_OPS);
}

void qdi_shared_cap_review(struct qdi_shared_cap *cap)
{
    uint64_t next_ns = QD_NEVER;

    for (unsigned line = 0; line < QDI_CAP_LINES; line++)
        next_ns = qdi_min(next_ns, line_allowed_ns(cap, line));
    qdi_list_remove(&cap->with_room);
    if (next_ns > now_of(cap)) {
        qdi_timer_set(cap->all->base, &cap->timer, next_ns);
        return;
    }
    qdi_list_append(&cap->all->with_room, &cap->with_room);
    qdi_note_due(cap->all->base);
}

/*
 * The key of a line's first stream. A line that its operation's own rate holds back falls behind
 * the others, and is moved forward whole, which keeps the shares of the streams within it.
 */
static uint64_t first_key(struct qdi_shared_cap *cap, unsigned index)
{
    struct qdi_lane *line = &cap->lines[index];
    uint64_t key = qdi_heap_first(&line->streams)->key;
    uint64_t present = cap->present[index >= URGENT];

    if (tier_of(index) != DUE && qdi_key_before(key + line->shift, present))
        line->shift = present - key;
    return key + line->shift;
}

/* A stream's virtual time advances by the time that its request takes at the cap's rates. */
static void pay(struct qdi_shared_cap *cap, qd_stream *stream)
{
    struct qdi_cap_account *account = &stream->account;
    const qd_io *io = &qdi_stream_head(stream)->io;
    uint64_t bytes = qdi_op_is_slow(io->op) ? 0 : io->bytes;
    struct qdi_cap *part = part_for(cap, io->op);
    uint32_t cost = cap->costs[io->op];
    uint64_t time_ns = cost ? qdi_cap_charge(&cap->total, cost, bytes, now_of(cap)) : 0;

    if (part)
        time_ns = qdi_max(time_ns, qdi_cap_charge(part, QDI_FULL_COST, bytes, now_of(cap)));
    account->last_cost = qdi_share_cost(stream->share_rate, time_ns);
    account->virtual_time = cap->present[qdi_stream_is_born_urgent(stream)] + account->last_cost;
    account->bytes = io->bytes;
    account->op = (uint8_t)io->op;
    account->paid = true;
}

static void join(struct qdi_shared_cap *cap, qd_stream *stream, unsigned tier, uint64_t key)
{
    struct qdi_cap_account *account = &stream->account;
    unsigned index = tier + qdi_stream_head(stream)->io.op;
    struct qdi_lane *line = &cap->lines[index];
    uint64_t present = cap->present[tier == URGENT];

    if (!qdi_heap_empty(&line->streams))
        first_key(cap, index);
    if (tier != DUE)
        key =
            account->virtual_time - present <= account->last_cost ? account->virtual_time : present;
    qdi_heap_insert(&line->streams, &account->turn, key - line->shift);
    account->line = (uint8_t)index;
    stream->in_cap_line = true;
    cap->waiting++;
    qdi_shared_cap_review(cap);
}

bool qdi_shared_cap_admit(qd_stream *stream, uint64_t due_ns)
{
    struct qdi_shared_cap *cap = stream->account.cap;
    const struct qdi_request *head = qdi_stream_head(stream);

    if (qdi_shared_cap_covers(stream, head))
        return true;
    if (!cap->waiting && allowed_ns(cap, head->io.op) <= now_of(cap)) {
        pay(cap, stream);
        return true;
    }
    unsigned tier = stream->level == QD_URGENT ? DUE : FAIR;
    join(cap, stream, qdi_stream_is_born_urgent(stream) ? URGENT : tier, due_ns);
    return false;
}

void qdi_shared_cap_leave(qd_stream *stream)
{
    struct qdi_cap_account *account = &stream->account;

    if (!stream->in_cap_line)
        return;
    qdi_heap_remove(&account->cap->lines[account->line].streams, &account->turn);
    account->cap->waiting--;
    stream->in_cap_line = false;
}

/* For two lines of one tier. Lines that have both been moved forward tie, and so take turns. */
static bool goes_before(struct qdi_shared_cap *cap, unsigned line, unsigned other)
{
    uint64_t key = first_key(cap, line);
    uint64_t other_key = first_key(cap, other);

    return key == other_key ? cap->passed[line] > cap->passed[other]
                            : qdi_key_before(key, other_key);
}

/* The best line that may pay in the highest tier, unless a lower one is starved; or NO_LINE. */
static unsigned best_line(struct qdi_shared_cap *cap)
{
    unsigned best = NO_LINE;

    for (unsigned line = QDI_CAP_LINES; line--;) {
        if (line_allowed_ns(cap, line) > now_of(cap))
            continue;
        if (cap->passed[line] <= QDI_MAX_PASSES)
            cap->passed[line]++;
        if (best == NO_LINE ||
            (tier_of(line) == tier_of(best) ? goes_before(cap, line, best)
                                            : cap->passed[line] > QDI_MAX_PASSES))
            best = line;
    }
    return best;
}

static qd_stream *serve(struct qdi_shared_cap *cap, unsigned line)
{
    qd_stream *stream =
        QDI_CONTAINER(qdi_heap_first(&cap->lines[line].streams), qd_stream, account.turn);

    if (tier_of(line) != DUE)
        cap->present[line >= URGENT] = first_key(cap, line);
    cap->passed[line] = 0;
    qdi_shared_cap_leave(stream);
    pay(cap, stream);
    return stream;
}

qd_stream *qdi_shared_caps_serve(struct qdi_shared_caps *all)
{
    qd_stream *stream = NULL;

    while (!stream && !qdi_list_empty(&all->with_room)) {
        struct qdi_shared_cap *cap =
            QDI_CONTAINER(all->with_room.next, struct qdi_shared_cap, with_room);
        unsigned line = best_line(cap);
        if (line != NO_LINE)
            stream = serve(cap, line);
        qdi_shared_cap_review(cap);
    }
    return stream;
}
