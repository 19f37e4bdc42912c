/* Writing settings as text. */
#include "text/draft.h"
#include "text/value.h"
#include "util/compiler.h"
#include "util/settings.h"

/* Clears the field if it has a text, so the cells of a built-in back-off table are not repeated. */
static void print_and_clear(const struct qdi_setting *setting, struct qdi_configs *configs,
                            struct qdi_writer *out)
{
    struct qdi_writer nowhere = qdi_writer_start(NULL, 0);
    char *field = (char *)configs + setting->offset;

    if (qdi_is_zero(field, setting->bytes) || !qdi_value_print(setting, configs, &nowhere))
        return;
    qdi_write(out, setting->name);
    qdi_write(out, "=");
    qdi_value_print(setting, configs, out);
    qdi_write(out, "\n");
    memset(field, 0, setting->bytes);
}

int qd_settings_print(const qd_settings *settings, char *text, size_t text_bytes)
{
    struct qdi_writer out = qdi_writer_start(text, text_bytes);
    struct qdi_writer nowhere = qdi_writer_start(NULL, 0);
    struct qdi_draft draft;

    if (qdi_draft_load(&draft, settings))
        return QD_ERR_INVALID;
    if (!qdi_draft_check(&draft, &nowhere))
        return QD_ERR_CONFIG;
    for (const struct qdi_setting *setting = qdi_setting_table; setting->name; setting++)
        print_and_clear(setting, &draft.configs, &out);
    if (qdi_draft_is_blank(&draft))
        return (int)out.length;
    /* What is left has no text, and leaving it out would change the settings. */
    qdi_writer_start(text, text_bytes);
    return QD_ERR_CONFIG;
}
