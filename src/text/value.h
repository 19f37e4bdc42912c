/* One setting's value, between its text and its field in `configs`. */
#ifndef QDI_TEXT_VALUE_H
#define QDI_TEXT_VALUE_H

#include "text/chars.h"
#include "text/table.h"

/* Returns what is wrong with the text, or NULL. */
const char *qdi_value_parse(const struct qdi_setting *setting, struct qdi_slice text,
                            struct qdi_configs *configs);

/* Returns false if no text stands for what the field holds, which must not be zero. */
bool qdi_value_print(const struct qdi_setting *setting, const struct qdi_configs *configs,
                     struct qdi_writer *out);

/* Writes what the setting takes, as the manual gives it. */
void qdi_value_describe(const struct qdi_setting *setting, struct qdi_writer *out);

#endif
