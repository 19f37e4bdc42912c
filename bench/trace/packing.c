#include "trace/packing.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if TRACE_ZLIB || TRACE_LIBLZMA || TRACE_LIBZSTD
static void advance(struct flow *flow, size_t in_left, size_t out_left)
{
    flow->in += flow->in_left - in_left;
    flow->out += flow->out_left - out_left;
    flow->in_left = in_left;
    flow->out_left = out_left;
}
#endif

#if TRACE_ZLIB
#define ZLIB_CONST
#include <zlib.h>

static void *gzip_open(void)
{
    z_stream *stream = calloc(1, sizeof *stream);

    /* Adding 16 asks for gzip's wrapper in the place of zlib's. */
    if (stream && inflateInit2(stream, MAX_WBITS + 16) == Z_OK)
        return stream;
    free(stream);
    return NULL;
}

static enum decoded gzip_step(void *state, struct flow *flow)
{
    z_stream *stream = state;

    stream->next_in = flow->in;
    stream->avail_in = (uInt)flow->in_left;
    stream->next_out = flow->out;
    stream->avail_out = (uInt)flow->out_left;
    int status = inflate(stream, Z_NO_FLUSH);
    advance(flow, stream->avail_in, stream->avail_out);
    if (status == Z_STREAM_END)
        return inflateReset(stream) == Z_OK ? DECODED_WHOLE : DECODED_DAMAGE;
    return status == Z_OK || status == Z_BUF_ERROR ? DECODED_PART : DECODED_DAMAGE;
}

static void gzip_close(void *state)
{
    inflateEnd(state);
    free(state);
}

static const struct decoder gzip = {gzip_open, gzip_step, gzip_close};
#define GZIP (&gzip)
#else
#define GZIP NULL
#endif

#if TRACE_LIBLZMA
#include <lzma.h>

static void *xz_open(void)
{
    lzma_stream *stream = calloc(1, sizeof *stream);

    if (stream && lzma_stream_decoder(stream, UINT64_MAX, LZMA_CONCATENATED) == LZMA_OK)
        return stream;
    free(stream);
    return NULL;
}

static enum decoded xz_step(void *state, struct flow *flow)
{
    lzma_stream *stream = state;

    stream->next_in = flow->in;
    stream->avail_in = flow->in_left;
    stream->next_out = flow->out;
    stream->avail_out = flow->out_left;
    lzma_ret status = lzma_code(stream, flow->last ? LZMA_FINISH : LZMA_RUN);
    advance(flow, stream->avail_in, stream->avail_out);
    if (status == LZMA_STREAM_END)
        return DECODED_WHOLE;
    return status == LZMA_OK || status == LZMA_BUF_ERROR ? DECODED_PART : DECODED_DAMAGE;
}

static void xz_close(void *state)
{
    lzma_end(state);
    free(state);
}

static const struct decoder xz = {xz_open, xz_step, xz_close};
#define XZ (&xz)
#else
#define XZ NULL
#endif

#if TRACE_LIBZSTD
#include <zstd.h>

static void *zstd_open(void)
{
    ZSTD_DCtx *context = ZSTD_createDCtx();

    /* By default it refuses the large windows of `zstd --long`. */
    if (context)
        ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    return context;
}

static enum decoded zstd_step(void *state, struct flow *flow)
{
    ZSTD_inBuffer in = {flow->in, flow->in_left, 0};
    ZSTD_outBuffer out = {flow->out, flow->out_left, 0};
    size_t wanted = ZSTD_decompressStream(state, &out, &in);

    advance(flow, in.size - in.pos, out.size - out.pos);
    if (ZSTD_isError(wanted))
        return DECODED_DAMAGE;
    return wanted ? DECODED_PART : DECODED_WHOLE;
}

static void zstd_close(void *state)
{
    ZSTD_freeDCtx(state);
}

static const struct decoder zstd = {zstd_open, zstd_step, zstd_close};
#define ZSTD (&zstd)
#else
#define ZSTD NULL
#endif

static const struct packing packings[] = {
    {"gzip", "\x1F\x8B", 0, "gzip -dc", GZIP},
    {"xz", "\xFD\x37zXZ", 0, "xz -dc", XZ},
    {"zstd", "\x28\xB5\x2F\xFD", 0, "zstd -dc", ZSTD},
    {"zstd", "\x50\x2A\x4D\x18", 0, "zstd -dc", ZSTD}, /* pzstd starts with a skippable frame. */
    {"bzip2", "1AY&SY", 4, "bzip2 -dc", NULL},
    {"lz4", "\x04\x22\x4D\x18", 0, "lz4 -dc", NULL},
    {"zip", "PK\x03\x04", 0, "unzip -p", NULL},
    {"tar", "ustar", 257, "tar -xOf", NULL},
    {"perf.data", "PERFILE2", 0, "perf script -i", NULL},
    {"trace.dat", "\x17\x08\x44tracing", 0, "trace-cmd report", NULL},
    {"binary blktrace", "\x07\x74\x61\x65", 0, "blkparse -i", NULL},
};

const struct packing *packing_find(const unsigned char *start, size_t length)
{
    for (size_t i = 0; i < sizeof packings / sizeof packings[0]; i++) {
        const struct packing *packing = &packings[i];
        size_t magic_length = strlen(packing->magic);
        if (packing->magic_at + magic_length <= length &&
            !memcmp(start + packing->magic_at, packing->magic, magic_length))
            return packing;
    }
    return NULL;
}
