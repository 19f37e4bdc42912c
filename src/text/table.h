/* The table of all settings that have a name in text. */
#ifndef QDI_TEXT_TABLE_H
#define QDI_TEXT_TABLE_H

#include <qdepth/settings.h>

/* One struct for each member of qd_settings. */
struct qdi_configs {
    qd_controller_config controller;
    qd_path_config path;
    qd_stream_config stream;
    qd_cap_config cap;
};

enum qdi_setting_kind {
    QDI_SETTING_COUNT,
    QDI_SETTING_TIME,
    QDI_SETTING_SIZE,
    QDI_SETTING_RATE,   /* A size each second. */
    QDI_SETTING_CHOICE, /* One of `words`, stored as its index. */
    QDI_SETTING_SET,    /* Any of `words`, stored as QD_BIT() of each index. */
    QDI_SETTING_BACKOFF /* A built-in back-off table. The rows of its cells must follow. */
};

struct qdi_setting {
    const char *name;
    size_t offset; /* In struct qdi_configs. */
    size_t bytes;
    enum qdi_setting_kind kind;
    uint32_t zero;            /* What a typed 0 is stored as, if `least` allows it. */
    uint64_t least, most;     /* The range of a number, or of the indexes of `words`. */
    const char *endless;      /* The word for a field with all its bits set, if it has one. */
    const char *const *words; /* With no gap from `least` to `most`. */
};

/* It ends with a NULL name. */
extern const struct qdi_setting qdi_setting_table[];

#endif
