/* The output of `fio --output-format=json`, as measurements. */
#ifndef TRACE_FIO_JSON_H
#define TRACE_FIO_JSON_H

#include "trace/points.h"

/* Reads the report at which the text stands. Fails the text if it cannot. */
bool fio_json_read(struct points *points);

#endif
