/* Counts, times, sizes and rates, with their units. */
#ifndef QDI_TEXT_NUMBER_H
#define QDI_TEXT_NUMBER_H

#include "text/chars.h"
#include "text/table.h"

/* Gives nanoseconds or bytes, exactly. Returns what is wrong with the text, or NULL. */
const char *qdi_number_parse(enum qdi_setting_kind kind, struct qdi_slice text, uint64_t *number);

/* Uses the largest unit that leaves no fraction. */
void qdi_number_print(enum qdi_setting_kind kind, uint64_t number, struct qdi_writer *out);

/* Writes the units in brackets, after a space. Writes nothing for a kind that has none. */
void qdi_number_list_units(enum qdi_setting_kind kind, struct qdi_writer *out);

#endif
