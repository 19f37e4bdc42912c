/* Writing a host's names so that no byte in them can break the text around them. */
#ifndef QDI_TEXT_QUOTE_H
#define QDI_TEXT_QUOTE_H

#include <qdepth/snapshot.h>

#include "text/chars.h"

/* Writes a JSON string, or the value of a Prometheus label, with its quotes. */
void qdi_write_quoted(struct qdi_writer *out, const char *string, qd_format format);

#endif
