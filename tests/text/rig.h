/* Parsing into and printing from one struct of each kind. */
#ifndef TESTS_TEXT_RIG_H
#define TESTS_TEXT_RIG_H

#include <stdio.h>
#include <string.h>

#include "../test.h"
#include "text/table.h"

#define TEXT_BYTES 32768

#define ALL_OF(configs)                                                                            \
    (&(qd_settings){.struct_size = sizeof(qd_settings),                                            \
                    .controller = &(configs).controller,                                           \
                    .path = &(configs).path,                                                       \
                    .stream = &(configs).stream,                                                   \
                    .cap = &(configs).cap})

static inline struct qdi_configs blank(void)
{
    return (struct qdi_configs){.controller.struct_size = sizeof(qd_controller_config),
                                .path.struct_size = sizeof(qd_path_config),
                                .stream.struct_size = sizeof(qd_stream_config),
                                .cap.struct_size = sizeof(qd_cap_config)};
}

static inline struct qdi_configs parsed(const char *text)
{
    struct qdi_configs configs = blank();
    char message[256];
    int error = qd_settings_parse(ALL_OF(configs), text, message, sizeof message);

    assert_string_equal(message, "");
    assert_ok(error);
    return configs;
}

/* Valid until the next call. */
static inline const char *printed(struct qdi_configs configs)
{
    static char text[TEXT_BYTES];
    int length = qd_settings_print(ALL_OF(configs), text, sizeof text);

    assert_int_equal(length, strlen(text));
    return text;
}

static inline void assert_same(struct qdi_configs a, struct qdi_configs b)
{
    assert_memory_equal(&a, &b, sizeof a);
}

/* Valid until the next call. */
static inline char *read_file(const char *name)
{
    static char text[TEXT_BYTES];
    FILE *file = fopen(name, "rb");

    assert_non_null(file);
    size_t length = fread(text, 1, sizeof text, file);
    fclose(file);
    assert_in_range(length, 1, sizeof text - 1);
    text[length % sizeof text] = '\0';
    return text;
}

#endif
