/* Walks through JSON of any size, in constant memory. */
#ifndef TRACE_JSON_H
#define TRACE_JSON_H

#include "trace/text.h"

/*
 * Gets each string, number or literal, and NULL at the end of each object. A path is the keys that
 * lead there, as in "/jobs/read/iops": arrays add nothing. Long ones are cut. False stops the walk.
 */
typedef bool json_visitor(void *user, const char *path, const char *value);

/* Reads one value, and keeps the text's line number. Fails the text unless it is well formed. */
bool json_walk(struct text *text, json_visitor *visit, void *user);

#endif
