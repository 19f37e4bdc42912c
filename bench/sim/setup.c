#include "sim/setup.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "sim/fail.h"

#define BASELINES "best-fixed,fixed-4,fixed-32,fixed-128,scsi,aimd,vegas," POLICY_NO_LIMIT
#define MOST_REQUESTS 3e6
/* Over all hosts, since each of two dozen runs keeps that many in memory. */
#define MOST_OUTSTANDING 131072
/* Curves are measured with small requests, and say nothing of larger ones. */
#define CURVE_BULK_BYTES 4096
#define BULK_BYTES 65536

FILE *setup_open(const char *name)
{
    FILE *file = strcmp(name, "-") ? fopen(name, "rb") : stdin;

    if (!file)
        fprintf(stderr, "%s: cannot be opened: %s\n", name, strerror(errno));
    return file;
}

void setup_close(FILE *file)
{
    if (file != stdin)
        fclose(file);
}

void setup_list(FILE *out)
{
    fputs("Scenarios:\n", out);
    for (const struct scenario *scenario = scenarios; scenario->name; scenario++)
        fprintf(out, "  %-16s%s\n", scenario->name, scenario->summary);
    fputs("\nDevices:\n", out);
    for (const struct model_named *device = model_catalogue; device->name; device++)
        fprintf(out, "  %-16s%s\n", device->name, device->summary);
    fputs("\nPolicies:\n", out);
    policy_list(out);
    fputs("\nTrace formats:\n ", out);
    for (unsigned i = 0; trace_format_name(i); i++)
        fprintf(out, " %s", trace_format_name(i));
    fputs("\n", out);
}

static bool add_policy(struct study *study, const char *from, size_t length)
{
    struct policy policy;
    char name[sizeof policy.name];

    snprintf(name, sizeof name, "%.*s", (int)length, from);
    if (length >= sizeof name || !policy_find(name, &policy))
        return fail("no policy is named \"%.*s\"; see --list", (int)length, from);
    if (policy.kind == POLICY_LIBRARY_GOAL && !study->plan.goal_ns)
        return fail("the policy %s needs --goal", name);
    if (policy.kind == POLICY_LIBRARY_SETTINGS && !study->plan.settings.text)
        return fail("the policy %s needs --settings", name);
    if (study->count == STUDY_MOST_CHOSEN)
        return fail("--policy: more than %d policies", STUDY_MOST_CHOSEN);
    study->policies[study->count++] = policy;
    return true;
}

static bool add_policies(struct study *study, const char *list)
{
    char usual[sizeof "qdepth,qdepth-goal,qdepth-settings," BASELINES];

    snprintf(usual, sizeof usual, "qdepth,%s%s" BASELINES,
             study->plan.goal_ns ? "qdepth-goal," : "",
             study->plan.settings.text ? "qdepth-settings," : "");
    list = list ? list : usual;
    do {
        list += strspn(list, " ");
        size_t length = strcspn(list, ",");
        if (!add_policy(study, list, length))
            return false;
        list += length;
    } while (*list++);
    return true;
}

static bool has_policy(const struct study *study, enum policy_kind kind)
{
    for (unsigned i = 0; i < study->count; i++)
        if (study->policies[i].kind == kind)
            return true;
    return false;
}

/* Without it, a policy that makes a trace slower than it was would not stand out. */
static void add_no_limit(struct study *study)
{
    for (unsigned i = 0; i < study->count; i++)
        if (policy_is_unlimited(&study->policies[i]))
            return;
    policy_find(POLICY_NO_LIMIT, &study->policies[study->count++]);
}

static void fill_plan(struct plan *plan, const struct options *options, const struct scenario *base)
{
    uint64_t usual_bytes = options->curve ? CURVE_BULK_BYTES : BULK_BYTES;

    plan->device_name = options->device ? options->device : base->device;
    plan->seed = option_or(options->seed, 1);
    plan->hosts = (uint32_t)option_or(options->hosts, base->hosts);
    plan->goal_ns = option_or(options->goal_ns, base->goal_ns);
    plan->bulk.depth = (uint32_t)option_or(options->background, base->depth);
    plan->bulk.bytes =
        option_or(options->background_bytes, base->bytes ? base->bytes : usual_bytes);
    plan->duration_ns = option_or(options->duration_ns, base->duration_ns);
    plan->speed = isnan(options->speed) ? 1 : options->speed;
    plan->most_requests = option_or(options->most_requests, (uint64_t)MOST_REQUESTS);
}

static bool parse_settings(struct plan_settings *settings, const char *text)
{
    qd_settings structs = {.struct_size = sizeof structs,
                           .controller = &settings->controller,
                           .path = &settings->path,
                           .stream = &settings->stream};
    char message[256];

    settings->text = text;
    settings->controller.struct_size = sizeof settings->controller;
    settings->path.struct_size = sizeof settings->path;
    settings->stream.struct_size = sizeof settings->stream;
    if (qd_settings_parse(&structs, text, message, sizeof message))
        return fail("--settings: %s", message);
    if (settings->controller.routing.no_path_wait_ns == QD_FOREVER &&
        (settings->path.traffic.closed_levels || settings->path.traffic.ops))
        return fail("--settings: routing.no_path_wait=forever: a request that the only path is "
                    "closed to would never end");
    return (!settings->path.device && !settings->stream.device) ||
           fail("--settings: path.device and stream.device: there is only device 0");
}

bool setup_study(struct study *study, const struct options *options)
{
    static const struct scenario replay = {.device = "array", .hosts = 1};
    struct plan *plan = &study->plan;

    if (!options->trace) {
        plan->scenario = options->scenario ? scenario_find(options->scenario) : scenarios;
        if (!plan->scenario)
            return fail("no scenario is named \"%s\"; see --list, or replay a file with --trace",
                        options->scenario);
    }
    fill_plan(plan, options, plan->scenario ? plan->scenario : &replay);
    if (plan->hosts * plan->bulk.depth > MOST_OUTSTANDING)
        return fail("--hosts times --background is over %d", MOST_OUTSTANDING);
    study->threads = (unsigned)option_or(options->threads, crew_cores());
    if (options->settings && !parse_settings(&plan->settings, options->settings))
        return false;
    if (!add_policies(study, options->policies))
        return false;
    if (options->settings && !has_policy(study, POLICY_LIBRARY_SETTINGS))
        return fail("--settings would have no effect: add qdepth-settings to --policy");
    if (options->trace)
        add_no_limit(study);
    return true;
}
