/* The health state machine. doc/paths.md has its diagram. */
#include "policy/health/health.h"

#include "util/math.h"
#include "util/settings.h"

/* Checks that settle nothing are repeated soon, then ever more rarely, down to this pace. */
#define FIRST_REPEAT_NS (10 * QD_MILLISECOND)
#define LAST_REPEAT_NS (4 * QD_SECOND)
/* While requests wait, a failed path is checked at least this often. */
#define NEEDED_NS (2 * QD_SECOND)

/* Values of `suspect`. They make one incident count once, however many requests it fails. */
enum {
    CLEAR,
    SUSPECT,
    COUNTED
};

/* One step's arguments. */
struct step {
    qd_health *health;
    qd_health_config config;
    uint64_t now_ns;
};

static bool in_service(const qd_health *health)
{
    return health->state < QD_HEALTH_DOUBTFUL;
}

static uint64_t after_doubling(const struct step *step, uint64_t interval_ns)
{
    uint64_t doublings = qdi_min(qdi_sub(step->health->recent_failures, 1),
                                 qdi_min(qdi_count_or(step->config.max_doublings, 0), 32));

    return qdi_add(step->now_ns, qdi_mul(interval_ns, UINT64_C(1) << doublings));
}

static uint64_t repeat_delay(uint32_t repeats)
{
    return qdi_min(FIRST_REPEAT_NS << 2 * qdi_min(repeats, 8), LAST_REPEAT_NS);
}

/* Puts a path that works in the state that its record earns. */
static void serve(const struct step *step)
{
    qd_health *health = step->health;

    if (health->ages_left) {
        health->state = QD_HEALTH_AGEING;
        health->check_ns = after_doubling(step, step->config.age_interval_ns);
    } else if (health->link_bad) {
        /* These checks are the test traffic without which a link cannot show itself clean. */
        health->state = QD_HEALTH_STANDBY;
        health->check_ns = qdi_add(step->now_ns, step->config.check_interval_ns);
    } else {
        health->state = health->slow ? QD_HEALTH_SLOW : QD_HEALTH_GOOD;
        health->check_ns = QD_NEVER;
    }
}

static void note(const struct step *step, uint8_t *condition, bool holds)
{
    if (*condition == holds)
        return;
    *condition = holds;
    if (in_service(step->health) && step->health->state != QD_HEALTH_AGEING)
        serve(step);
}

static void doubt(const struct step *step)
{
    step->health->state = QD_HEALTH_DOUBTFUL;
    step->health->check_ns = step->now_ns;
    step->health->unsure = 0;
}

static void count_failure(const struct step *step)
{
    qd_health *health = step->health;
    /* Time in quarantine earns no forgiveness, or a long one would cancel its own doubling. */
    bool trusted = !health->ages_left && health->failures;
    uint64_t calm_ns = trusted ? qdi_sub(step->now_ns, health->last_failure_ns) : 0;
    uint64_t remembered = qdi_sub(health->recent_failures, calm_ns / step->config.forget_ns);

    health->recent_failures =
        (uint32_t)qdi_min(remembered, qdi_count_or(step->config.max_doublings, 0)) + 1;
    health->failures++;
    health->last_failure_ns = step->now_ns;
    health->ages_left = qdi_count_or(step->config.age_checks, 0);
}

static void on_reply(const struct step *step)
{
    qd_health *health = step->health;

    if (in_service(health)) {
        if (health->throttle && health->state <= QD_HEALTH_SLOW)
            health->check_ns = QD_NEVER;
        health->unsure = 0;
    }
    health->throttle = QD_THROTTLE_NONE;
}

static void on_throttle(const struct step *step, qd_throttle throttle)
{
    qd_health *health = step->health;

    if (throttle <= health->throttle)
        return;
    health->throttle = throttle;
    if (health->state > QD_HEALTH_SLOW)
        return;
    /* Where probes pass but requests do not return, each release only traps more of them. */
    uint64_t delay_ns = health->unsure ? repeat_delay(health->unsure) : 0;
    health->check_ns = qdi_min(health->check_ns, qdi_add(step->now_ns, delay_ns));
    health->unsure++;
}

static void on_error(const struct step *step)
{
    step->health->failed_requests++;
    if (!in_service(step->health))
        return;
    step->health->suspect = SUSPECT;
    doubt(step);
}

/* One stray error is forgiven. A second while the first is remembered is flapping. */
static void on_blame(const struct step *step)
{
    qd_health *health = step->health;
    bool again = health->last_blame_ns != QD_NEVER &&
                 qdi_sub(step->now_ns, health->last_blame_ns) < step->config.forget_ns;

    if (health->suspect != SUSPECT)
        return;
    health->suspect = again ? COUNTED : CLEAR;
    health->last_blame_ns = step->now_ns;
    if (!again)
        return;
    count_failure(step);
    if (in_service(health))
        serve(step);
}

static void on_check_passed(const struct step *step)
{
    qd_health *health = step->health;

    if (health->state == QD_HEALTH_FAILED)
        health->last_revival_ns = step->now_ns;
    else if (health->state == QD_HEALTH_AGEING)
        health->ages_left--;
    health->throttle = QD_THROTTLE_NONE;
    serve(step);
}

static void on_check_failed(const struct step *step)
{
    qd_health *health = step->health;
    bool counted = health->state == QD_HEALTH_DOUBTFUL && health->suspect == COUNTED;

    if (health->state != QD_HEALTH_FAILED && !counted)
        count_failure(step);
    health->state = QD_HEALTH_FAILED;
    health->suspect = CLEAR;
    health->slow = false;
    health->unsure = 0;
    health->check_ns = after_doubling(step, step->config.check_interval_ns);
}

static void on_check(const struct step *step, qd_health_input input)
{
    qd_health *health = step->health;

    if (health->state == QD_HEALTH_DISABLED)
        return;
    health->last_check_ns = step->now_ns;
    if (input == QD_INPUT_CHECK_PASSED)
        on_check_passed(step);
    else if (input == QD_INPUT_CHECK_FAILED)
        on_check_failed(step);
    else
        health->check_ns = qdi_add(step->now_ns, repeat_delay(health->unsure++));
}

/* With nowhere else to go, a short outage should cost little: wait as long as it has lasted. */
static void on_needed(const struct step *step)
{
    qd_health *health = step->health;

    if (health->state != QD_HEALTH_FAILED)
        return;
    uint64_t down_ns = qdi_sub(health->last_check_ns, health->last_failure_ns);
    uint64_t delay_ns = qdi_clamp(down_ns, repeat_delay(health->recent_failures), NEEDED_NS);
    health->check_ns = qdi_min(health->check_ns, qdi_add(health->last_check_ns, delay_ns));
}

static void on_operator(const struct step *step, bool enable)
{
    qd_health *health = step->health;

    if (!enable) {
        health->state = QD_HEALTH_DISABLED;
        health->check_ns = QD_NEVER;
    } else if (health->state == QD_HEALTH_DISABLED) {
        /* The operator vouches for it. If that is wrong, the first request finds out. */
        health->ages_left = 0;
        health->slow = false;
        serve(step);
    }
}

void qd_health_init(qd_health *health)
{
    if (!health)
        return;
    *health = (qd_health){
        .check_ns = QD_NEVER,
        .last_failure_ns = QD_NEVER,
        .last_revival_ns = QD_NEVER,
        .last_blame_ns = QD_NEVER,
    };
}

void qd_health_step(qd_health *health, const qd_health_config *config, qd_health_input input,
                    uint64_t now_ns)
{
    struct step step = {.health = health, .now_ns = now_ns};

    if (!health)
        return;
    if (config)
        step.config = *config;
    qdi_health_inherit(&step.config, NULL);

    switch (input) {
    case QD_INPUT_REPLY:
        on_reply(&step);
        break;
    case QD_INPUT_SILENT:
    case QD_INPUT_DEEP:
        on_throttle(&step, input == QD_INPUT_DEEP ? QD_THROTTLE_DEEP : QD_THROTTLE_SILENT);
        break;
    case QD_INPUT_ERROR:
        on_error(&step);
        break;
    case QD_INPUT_BLAME:
        on_blame(&step);
        break;
    case QD_INPUT_CHECK_PASSED:
    case QD_INPUT_CHECK_FAILED:
    case QD_INPUT_CHECK_UNSURE:
        on_check(&step, input);
        break;
    case QD_INPUT_NEEDED:
        on_needed(&step);
        break;
    case QD_INPUT_ROUND:
        if (health->state <= QD_HEALTH_SLOW)
            health->check_ns = qdi_min(health->check_ns, now_ns);
        break;
    case QD_INPUT_SLOW:
    case QD_INPUT_FAST:
        note(&step, &health->slow, input == QD_INPUT_SLOW);
        break;
    case QD_INPUT_LINK_BAD:
    case QD_INPUT_LINK_GOOD:
        note(&step, &health->link_bad, input == QD_INPUT_LINK_BAD);
        break;
    case QD_INPUT_DISABLE:
    case QD_INPUT_ENABLE:
        on_operator(&step, input == QD_INPUT_ENABLE);
        break;
    }
}
