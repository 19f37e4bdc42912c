/* Guessing which setting a wrong name was meant to be. */
#ifndef QDI_TEXT_SUGGEST_H
#define QDI_TEXT_SUGGEST_H

#include "text/draft.h"

/* The nearest name among the settings that the draft has. NULL if it has none. */
const char *qdi_suggest_name(const struct qdi_draft *draft, struct qdi_slice wrong);

#endif
