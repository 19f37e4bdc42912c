/* A full-sized copy of the caller's settings, so that a failure leaves the originals alone. */
#ifndef QDI_TEXT_DRAFT_H
#define QDI_TEXT_DRAFT_H

#include "text/chars.h"
#include "text/table.h"

#define QDI_DRAFT_PARTS 4

struct qdi_draft_part {
    void *original; /* NULL if the caller gave none. */
    size_t offset;  /* In struct qdi_configs. */
    size_t bytes;   /* That both the caller and the library know. */
};

struct qdi_draft {
    struct qdi_configs configs;
    struct qdi_draft_part parts[QDI_DRAFT_PARTS];
};

/* Returns what is wrong, or NULL. */
const char *qdi_draft_load(struct qdi_draft *draft, const qd_settings *settings);

/* Whether the caller gave a struct that has this field. */
bool qdi_draft_has(const struct qdi_draft *draft, const struct qdi_setting *setting);

/* Runs the qd_*_check functions. If one objects, writes why with the names of the text. */
bool qdi_draft_check(const struct qdi_draft *draft, struct qdi_writer *out);

/* Whether every setting is zero. The `user` of a path is not a setting. */
bool qdi_draft_is_blank(const struct qdi_draft *draft);

void qdi_draft_save(const struct qdi_draft *draft);

#endif
