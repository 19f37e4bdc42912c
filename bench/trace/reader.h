/* Recognises a trace's format, and reads its requests in the order of the file. */
#ifndef TRACE_READER_H
#define TRACE_READER_H

#include "trace/format.h"

/* Passes over titles, and leaves the first record as the present line. NULL on an error. */
const struct trace_format *reader_recognise(struct trace_reader *reader);

/* Returns true if the present line holds a request. If it does not, the text may have an error. */
bool reader_parse(struct trace_reader *reader, const struct trace_format *format,
                  struct trace_entry *entry);

#endif
