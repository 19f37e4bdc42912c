#include "trace/source.h"

#include <errno.h>
#include <string.h>

static size_t read_file(struct source *source, unsigned char *to)
{
    size_t count = source->flow.last ? 0 : fread(to, 1, SOURCE_BYTES, source->file);

    if (ferror(source->file) && !source->error[0])
        snprintf(source->error, sizeof source->error, "cannot be read: %s", strerror(errno));
    source->flow.last = count < SOURCE_BYTES;
    source->file_bytes += count;
    return count;
}

static void fail_decoding(struct source *source, const char *how)
{
    if (!source->error[0])
        snprintf(source->error, sizeof source->error, "the %s data %s", source->packing->name, how);
}

static size_t decode(struct source *source, unsigned char *to)
{
    struct flow *flow = &source->flow;

    flow->out = to;
    flow->out_left = SOURCE_BYTES;
    while (flow->out_left && !source->error[0]) {
        if (!flow->in_left) {
            flow->in = source->packed;
            flow->in_left = read_file(source, source->packed);
        }
        if (!flow->in_left && source->whole)
            break;
        size_t left = flow->in_left + flow->out_left;
        enum decoded decoded = source->packing->decoder->step(source->state, flow);
        source->whole = decoded == DECODED_WHOLE;
        if (decoded == DECODED_DAMAGE)
            fail_decoding(source, "is damaged");
        else if (!source->whole && left == flow->in_left + flow->out_left)
            fail_decoding(source, "is cut off");
    }
    return SOURCE_BYTES - flow->out_left;
}

/* Decodes the start of the file, which is in `to`, in its place. */
static size_t start_decoding(struct source *source, unsigned char *to, size_t count)
{
    source->state = source->packing->decoder->open();
    if (!source->state)
        fail_decoding(source, "needs more memory than there is");
    source->flow.in = memcpy(source->packed, to, count);
    source->flow.in_left = count;
    return decode(source, to);
}

static size_t start(struct source *source, unsigned char *to)
{
    size_t count = read_file(source, to);
    const struct packing *packing = source->packing = packing_find(to, count);

    source->started = true;
    if (packing && packing->decoder) {
        count = start_decoding(source, to, count);
        packing = packing_find(to, count);
    }
    if (!packing)
        return count;
    snprintf(source->error, sizeof source->error,
             "this is a %s file, which this build does not read: pipe `%s FILE` in, and give - as "
             "the file",
             packing->name, packing->command);
    return 0;
}

size_t source_read(struct source *source, unsigned char *to)
{
    if (!source->started)
        return start(source, to);
    if (source->error[0])
        return 0;
    return source->state ? decode(source, to) : read_file(source, to);
}

void source_end(struct source *source)
{
    if (source->state)
        source->packing->decoder->close(source->state);
    source->state = NULL;
}
