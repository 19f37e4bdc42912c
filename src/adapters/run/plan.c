/*
 * QDEPTH_RUN is "REPORT PROCESS DEVICE INODE CLASSES TALLY". QDEPTH_RUN_0 and up have one class
 * each: its pattern on the first line, and then its settings as text.
 */
#include "adapters/run/plan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define VARIABLE "QDEPTH_RUN"
#define VARIABLE_BYTES 32
/* Several times what all settings together take. */
#define CLASS_TEXT_BYTES 32768

void plan_init(struct plan *plan)
{
    *plan = (struct plan){.controller.struct_size = sizeof plan->controller,
                          .cap.struct_size = sizeof plan->cap};
    plan_add_class(plan, "*");
}

void plan_add_class(struct plan *plan, const char *pattern)
{
    struct class *class = &plan->classes[plan->class_count++];

    *class = (struct class){.stream.struct_size = sizeof class->stream};
    snprintf(class->pattern, sizeof class->pattern, "%.*s", (int)strcspn(pattern, "\n"), pattern);
}

static qd_settings settings_of(struct plan *plan, unsigned class)
{
    return (qd_settings){.struct_size = sizeof(qd_settings),
                         .controller = class ? NULL : &plan->controller,
                         .cap = class ? NULL : &plan->cap,
                         .stream = &plan->classes[class].stream};
}

bool plan_parse(struct plan *plan, const char *text, struct problem *problem)
{
    qd_settings settings = settings_of(plan, plan->class_count - 1);

    if (qd_settings_parse(&settings, text, problem->text, sizeof problem->text))
        return false;
    if (settings.stream->device)
        problem_set(problem, "stream.device: is chosen by the disk that a file is on");
    else if (settings.stream->cap)
        problem_set(problem, "stream.cap: is not needed: the cap settings cover all threads");
    return !settings.stream->device && !settings.stream->cap;
}

static void name_class_variable(char name[VARIABLE_BYTES], unsigned class)
{
    snprintf(name, VARIABLE_BYTES, VARIABLE "_%u", class);
}

static bool export_class(struct plan *plan, unsigned class)
{
    char name[VARIABLE_BYTES], text[CLASS_TEXT_BYTES];
    qd_settings settings = settings_of(plan, class);
    size_t length = (size_t)snprintf(text, sizeof text, "%s\n", plan->classes[class].pattern);

    qd_settings_print(&settings, text + length, sizeof text - length);
    name_class_variable(name, class);
    return !setenv(name, text, 1);
}

bool plan_export(struct plan *plan)
{
    char text[128 + STATE_NAME_BYTES];

    for (unsigned i = 0; i < plan->class_count; i++) {
        if (!export_class(plan, i))
            return false;
    }
    snprintf(text, sizeof text, "%d %d %" PRIu64 " %" PRIu64 " %u %s", plan->report,
             plan->first_process, plan->stderr_device, plan->stderr_inode, plan->class_count,
             plan->tally_name);
    return !setenv(VARIABLE, text, 1);
}

static bool import_class(struct plan *plan, unsigned class)
{
    char name[VARIABLE_BYTES];
    struct problem ignored;

    name_class_variable(name, class);
    const char *text = getenv(name);
    if (!text)
        return false;
    if (class)
        plan_add_class(plan, text);
    return plan_parse(plan, text + strcspn(text, "\n"), &ignored);
}

static uint32_t weight_of(uint32_t urgency)
{
    return urgency == QD_URGENT ? 100 : urgency == QD_LOW ? 1 : 10;
}

/* Only a weight makes a stream give way to an ordinary one, or a process to any other. */
static void give_weights(struct plan *plan)
{
    qd_routing_config *routing = &plan->controller.routing;

    if (!routing->budget_weight)
        routing->budget_weight = weight_of(plan->classes[0].stream.urgency);
    for (unsigned i = 0; i < plan->class_count; i++) {
        qd_stream_config *stream = &plan->classes[i].stream;

        stream->weight = stream->weight ? stream->weight : weight_of(stream->urgency);
    }
}

static void give_cap(struct plan *plan)
{
    const qd_cap_config none = {.struct_size = sizeof none};

    for (unsigned i = 0; i < plan->class_count; i++)
        plan->classes[i].stream.cap = memcmp(&plan->cap, &none, sizeof none) ? PLAN_CAP : 0;
}

static uint64_t take_number(char **text)
{
    return strtoull(*text, text, 10);
}

bool plan_import(struct plan *plan)
{
    char *text = getenv(VARIABLE);

    if (!text)
        return false;
    plan_init(plan);
    plan->report = take_number(&text);
    plan->first_process = (pid_t)take_number(&text);
    plan->stderr_device = take_number(&text);
    plan->stderr_inode = take_number(&text);

    uint64_t count = take_number(&text);
    if (!count || count > MAX_CLASSES || *text != ' ' || strchr(text, '/'))
        return false;
    snprintf(plan->tally_name, sizeof plan->tally_name, "%s", text + 1);
    for (unsigned i = 0; i < count; i++) {
        if (!import_class(plan, i))
            return false;
    }
    give_weights(plan);
    give_cap(plan);
    return true;
}

bool plan_is_stderr(const struct plan *plan, int fd)
{
    struct stat status;

    return !fstat(fd, &status) && status.st_dev == plan->stderr_device &&
           status.st_ino == plan->stderr_inode;
}
