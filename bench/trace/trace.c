/* A request goes from the reader through `runs` and the sorter to the caller. */
#include "trace/trace.h"

#include <inttypes.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "trace/reader.h"
#include "trace/runs.h"
#include "trace/sorter.h"

/* No block layer sends more at once, so a larger size is a damaged one. */
#define MOST_BYTES (UINT64_C(4) << 30)
#define MOST_YEARS 10
#define YEAR_NS (QD_SECOND * 366 * 24 * 3600)
/*
 * Requests with one time are sorted by content in groups of this many. The groups keep the file's
 * order, or a random load would turn sequential.
 */
#define TIE_GROUP 64

struct trace {
    struct trace_summary summary;
    const struct trace_format *format;
    bool read_all, ended;
    uint64_t sorted_ns, ties; /* The last time that went to the sorter, and how often it came. */
    uint64_t given, first_ns, first_line, given_ns;
    uint64_t given_ties; /* Requests that came at the time of the one before. */
    bool has_fractions;  /* Of a second. */

    struct trace_reader reader;
    struct runs runs;
    struct sorter sorter; /* Last: see trace_open(). */
};

struct trace *trace_open(FILE *file, const char *name, const struct trace_options *options)
{
    struct trace *trace = malloc(sizeof *trace);

    if (!trace)
        return NULL;
    /* The sorter's megabytes, which a short trace never touches, need no value. */
    memset(trace, 0, offsetof(struct trace, sorter.queue));
    text_start(&trace->reader.text, file, name);
    if (options)
        trace->reader.options = *options;
    trace->reader.summary = &trace->summary;
    trace->runs.joined = trace->reader.options.joined;
    trace->runs.text = &trace->reader.text;
    return trace;
}

void trace_close(struct trace *trace)
{
    if (trace)
        text_end(&trace->reader.text);
    free(trace);
}

const char *trace_error(const struct trace *trace)
{
    return trace->reader.text.error[0] ? trace->reader.text.error : NULL;
}

const char *trace_note(const struct trace *trace, unsigned index)
{
    const struct text *text = &trace->reader.text;

    return index < text->note_count ? text->notes[index].message : NULL;
}

const struct trace_summary *trace_summary(const struct trace *trace)
{
    return &trace->summary;
}

static bool is_transfer(qd_op op)
{
    return op == QD_OP_READ || op == QD_OP_WRITE;
}

static void read_line(struct trace *trace)
{
    struct trace_reader *reader = &trace->reader;
    struct trace_entry entry;

    if (trace->format)
        trace->read_all = !text_next(&reader->text);
    else
        trace->read_all = !(trace->format = reader_recognise(reader));
    bool found = !trace->read_all && reader_parse(reader, trace->format, &entry);

    enum trace_seam seam = runs_withdraw(&trace->runs, reader->withdrawn);
    reader->withdrawn = 0;
    if (!found)
        return;
    if (seam)
        entry.seam = seam;
    if (is_transfer(entry.operation.op) && entry.bytes > MOST_BYTES)
        text_fail(&reader->text, "a size of %" PRIu64 " bytes is over the limit of 4 GiB",
                  entry.bytes);
    else if (entry.at_ns > UINT64_MAX - ENTRY_MOST_LAG_NS)
        text_fail(&reader->text, "the time is too large");
    runs_push(&trace->runs, &entry);
}

static void sort(struct trace *trace, struct sorted item)
{
    if (item.at_ns < trace->given_ns)
        text_fail_at(&trace->reader.text, item.line,
                     "the time goes back past over %d requests: sort the file, or give --joined "
                     "follow if another run starts here",
                     TRACE_SORT_SPAN);
    trace->ties = item.at_ns == trace->sorted_ns ? trace->ties + 1 : 0;
    trace->sorted_ns = item.at_ns;
    item.group = trace->format->untimed ? item.line : trace->ties / TIE_GROUP;
    sorter_push(&trace->sorter, &item);
}

static void sort_next(struct trace *trace)
{
    struct trace_entry entry = runs_pop(&trace->runs);
    qd_op op = entry.operation.op;
    bool flushes = op == QD_OP_FLUSH || entry.operation.after_flush;
    bool acts = entry.bytes && (is_transfer(op) || op == QD_OP_DISCARD);
    struct sorted item = {.at_ns = entry.at_ns, .line = entry.line, .op = QD_OP_FLUSH};

    trace->summary.other += !(acts && is_transfer(op));
    trace->summary.ignored += !acts && !flushes;
    if (flushes)
        sort(trace, item);
    item.op = op;
    item.offset = entry.offset;
    item.bytes = is_transfer(op) ? entry.bytes : 0;
    if (acts)
        sort(trace, item);
}

static void fill(struct trace *trace)
{
    while (!trace_error(trace) && sorter_count(&trace->sorter) <= TRACE_SORT_SPAN) {
        if (!trace->read_all && trace->runs.held < RUNS_AHEAD)
            read_line(trace);
        else if (trace->runs.held)
            sort_next(trace);
        else
            break;
    }
    trace->summary.runs = trace->runs.count;
    trace->summary.file_bytes = trace->reader.text.source.file_bytes;
    trace->summary.ahead = trace->runs.held + sorter_count(&trace->sorter);
}

bool trace_check(struct trace *trace)
{
    fill(trace);
    return !trace_error(trace);
}

static void count_request(struct trace *trace, const struct trace_request *request)
{
    struct trace_summary *summary = &trace->summary;
    qd_op op = request->io.op;

    summary->reads += op == QD_OP_READ;
    summary->writes += op == QD_OP_WRITE;
    summary->flushes += op == QD_OP_FLUSH;
    summary->discards += op == QD_OP_DISCARD;
    *(op == QD_OP_READ ? &summary->read_bytes : &summary->write_bytes) += request->io.bytes;
    trace->given_ties += trace->given++ && request->at_ns == summary->duration_ns;
    trace->has_fractions |= request->at_ns % QD_SECOND != 0;
    summary->duration_ns = request->at_ns;
}

static void end(struct trace *trace)
{
    struct text *text = &trace->reader.text;

    trace->ended = true;
    runs_end(&trace->runs);
    if (!trace->summary.reads && !trace->summary.writes) {
        if (trace->format->counted)
            text_fail(text, "the trace has no read or write with data among its %s events",
                      trace->format->counted);
        else
            text_fail(text, "the trace has no read or write with data");
    }
    if (trace->given_ties > trace->given / 2 && !trace->has_fractions && trace->summary.duration_ns)
        text_note(text, trace->first_line,
                  "all times are whole seconds, so each second's requests arrive in one burst");
}

bool trace_next(struct trace *trace, struct trace_request *request)
{
    fill(trace);
    if (!trace_error(trace) && !trace->ended && !sorter_count(&trace->sorter))
        end(trace);
    if (trace_error(trace) || trace->ended)
        return false;
    struct sorted item = sorter_pop(&trace->sorter);
    if (!trace->given) {
        trace->first_ns = item.at_ns;
        trace->first_line = item.line;
    }
    trace->given_ns = item.at_ns;
    if (item.at_ns - trace->first_ns > MOST_YEARS * YEAR_NS)
        return text_fail_at(&trace->reader.text, item.line,
                            "the time is over %d years after that of line %" PRIu64, MOST_YEARS,
                            trace->first_line);
    *request =
        (struct trace_request){.at_ns = item.at_ns - trace->first_ns,
                               .io = {.op = item.op, .offset = item.offset, .bytes = item.bytes}};
    count_request(trace, request);
    return true;
}
