/* Reads measured depth curves. */
#ifndef TRACE_CURVES_H
#define TRACE_CURVES_H

#include "model/curve.h"
#include "trace/mapping.h"
#include "trace/text.h"

#define CURVES_MOST 256

/*
 * Reads fio's JSON output, or a table with columns named iodepth and iops, or with just those two
 * and no header. A depth is multiplied by numjobs. Columns named device, rw and bs tell curves
 * apart, and name each "device/rw/bs". It ends the text. Returns how many curves there are, at most
 * `room`, or 0 with the text's error set.
 */
unsigned curves_read(struct text *text, struct model_curve *curves, unsigned room);

struct curves_origin {
    char text[160]; /* The format, and the columns and units that were used. */
};

/* The same, with what the user has said about the table. */
unsigned curves_read_mapped(struct text *text, const struct mapping *mapping,
                            struct model_curve *curves, unsigned room,
                            struct curves_origin *origin);

#endif
