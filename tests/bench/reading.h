/* Reads a whole trace, and keeps what came of it. */
#ifndef TESTS_BENCH_READING_H
#define TESTS_BENCH_READING_H

#include "input.h"
#include "trace/trace.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static struct trace_summary summary;
static struct trace_request requests[8];
static char error[1024];
static char notes[4096];

static inline void read_file(FILE *file, const struct trace_options *options)
{
    struct trace *trace = trace_open(file, "t", options);
    struct trace_request request;
    uint64_t last_ns = 0;

    assert_non_null(trace);
    memset(requests, 0, sizeof requests);
    for (size_t i = 0; trace_next(trace, &request); i++) {
        assert_true(request.at_ns >= last_ns);
        last_ns = request.at_ns;
        if (i < COUNT(requests))
            requests[i] = request;
    }
    summary = *trace_summary(trace);
    snprintf(error, sizeof error, "%s", trace_error(trace) ? trace_error(trace) : "");
    notes[0] = '\0';
    for (unsigned i = 0; trace_note(trace, i); i++)
        snprintf(notes + strlen(notes), sizeof notes - strlen(notes), "%s\n", trace_note(trace, i));
    trace_close(trace);
    fclose(file);
}

static inline void read_good(const char *text, const struct trace_options *options)
{
    read_file(input(text), options);
    if (*error)
        fail_msg("%s, in:\n%s", error, text);
}

/* Most good samples are a read of 512 bytes at 4096, and 1 ms later a write of 1024 at 8192. */
static inline void assert_the_pair(const char *format)
{
    assert_string_equal(error, "");
    assert_string_equal(summary.format, format);
    assert_true(summary.reads == 1 && summary.writes == 1);
    assert_true(summary.read_bytes == 512 && summary.write_bytes == 1024);
    for (const struct trace_request *at = requests; at < requests + COUNT(requests); at++) {
        if (at->io.op == QD_OP_READ)
            assert_true(at->io.offset == 4096 && at->at_ns == 0);
        if (at->io.op == QD_OP_WRITE)
            assert_true(at->io.offset == 8192 && at->at_ns == QD_MILLISECOND);
    }
}

/* Each case is a file and the start of its error. */
static inline void assert_refused(const char *const cases[][2], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        read_file(input(cases[i][0]), NULL);
        assert_starts_with(error, cases[i][1]);
    }
}

#endif
