#include "adapters/run/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* As with env, nice and timeout: a status that the program is unlikely to give. */
#define EXIT_USAGE 125
/* Linux keeps no more of a thread's name. */
#define THREAD_NAME_LENGTH 15

static const char help[] =
    "usage: qdepth-run [--urgent | --background] [OPTION...] -- PROGRAM [ARGUMENT...]\n"
    "\n"
    "Runs a program with its O_DIRECT I/O limited to what the disk can take without queueing.\n"
    "All that one user runs in this way share that limit.\n"
    "\n"
    "  --urgent           its I/O goes first\n"
    "  --background       its I/O gives way\n"
    "  --settings TEXT    such as stream.latency_target=2ms or stream.max_iops=500\n"
    "  --threads PATTERN  the options above, when they follow this one, are for the threads\n"
    "                     whose names match; * and ? are wildcards\n"
    "  --report           print counts and latencies at exit\n"
    "  --version          print the version\n"
    "  --help             print this\n"
    "\n"
    "example: qdepth-run --urgent --threads 'rocksdb:*' --background -- database\n";

struct parser {
    char **next;
    struct plan *plan;
};

#define REFUSE(...) (say(STDERR_FILENO, __VA_ARGS__), exit(EXIT_USAGE))

static _Noreturn void finish_printing(void)
{
    exit(fflush(stdout) ? EXIT_USAGE : EXIT_SUCCESS);
}

static void set_urgency(struct plan *plan, qd_urgency urgency)
{
    qd_stream_config *stream = &plan->classes[plan->class_count - 1].stream;

    if (stream->urgency && stream->urgency != urgency)
        REFUSE("the same threads are given two urgencies: choose --urgent or --background");
    stream->urgency = urgency;
}

static size_t shortest_match(const char *pattern)
{
    size_t length = 0;

    for (; *pattern; pattern++)
        length += *pattern != '*';
    return length;
}

static void add_class(struct plan *plan, const char *pattern)
{
    if (plan->class_count == MAX_CLASSES)
        REFUSE("--threads: can be given at most %d times", MAX_CLASSES - 1);
    if (!*pattern || strchr(pattern, '\n'))
        REFUSE("--threads: the pattern must be one line, and not empty");
    if (shortest_match(pattern) > THREAD_NAME_LENGTH || strlen(pattern) >= PATTERN_BYTES)
        REFUSE("--threads %s: is too long: a thread's name has at most %d bytes", pattern,
               THREAD_NAME_LENGTH);
    plan_add_class(plan, pattern);
}

static void add_settings(struct plan *plan, const char *text)
{
    struct problem problem;

    if (!plan_parse(plan, text, &problem))
        REFUSE("--settings: %s%s", problem.text,
               plan->class_count > 1 ? " (after --threads, only stream settings apply)" : "");
}

/* The value of "NAME VALUE" or "NAME=VALUE", or NULL if `word` is another option. */
static const char *value_of(struct parser *parser, const char *word, const char *name)
{
    size_t length = strlen(name);

    if (strncmp(word, name, length) != 0 || (word[length] && word[length] != '='))
        return NULL;
    if (word[length])
        return word + length + 1;
    if (!*parser->next || !strcmp(*parser->next, "--"))
        REFUSE("%s: needs a value", name);
    return *parser->next++;
}

static void take_option(struct parser *parser, const char *word)
{
    const char *settings = value_of(parser, word, "--settings");
    const char *pattern = value_of(parser, word, "--threads");

    if (settings) {
        add_settings(parser->plan, settings);
    } else if (pattern) {
        add_class(parser->plan, pattern);
    } else if (!strcmp(word, "--urgent")) {
        set_urgency(parser->plan, QD_URGENT);
    } else if (!strcmp(word, "--background")) {
        set_urgency(parser->plan, QD_LOW);
    } else if (!strcmp(word, "--report")) {
        parser->plan->report = true;
    } else if (!strcmp(word, "--version")) {
        printf("qdepth-run %d.%d.%d\n", QD_VERSION_MAJOR, QD_VERSION_MINOR, QD_VERSION_PATCH);
        finish_printing();
    } else if (!strcmp(word, "--help") || !strcmp(word, "-h")) {
        fputs(help, stdout);
        finish_printing();
    } else {
        REFUSE("%s: no such option; see --help", word);
    }
}

char **options_parse(char **arguments, struct plan *plan)
{
    struct parser parser = {arguments, plan};

    plan_init(plan);
    while (*parser.next && **parser.next == '-') {
        const char *word = *parser.next++;

        if (!strcmp(word, "--"))
            break;
        take_option(&parser, word);
    }
    if (!*parser.next)
        REFUSE("name a program to run; see --help");
    return parser.next;
}
