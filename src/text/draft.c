#include "text/draft.h"

#include "util/compiler.h"
#include "util/settings.h"

/* Each of these structs starts with a 32-bit `struct_size`. */
#define SIZE_FIELD_BYTES sizeof(uint32_t)

#define PART(settings, member)                                                                     \
    ((struct qdi_draft_part){(settings).member, offsetof(struct qdi_configs, member),              \
                             sizeof *(settings).member})

static const char *load_part(struct qdi_draft *draft, struct qdi_draft_part *part)
{
    uint32_t *copy = (void *)((char *)&draft->configs + part->offset);
    uint32_t known = (uint32_t)part->bytes;
    uint32_t given = part->original ? *(const uint32_t *)part->original : 0;
    const char *problem =
        part->original ? qdi_load_sized(copy, known, part->original, given) : NULL;

    *copy = known;
    part->bytes = given < known ? given : known;
    return problem;
}

const char *qdi_draft_load(struct qdi_draft *draft, const qd_settings *settings)
{
    qd_settings own;

    if (!settings)
        return "settings: must not be NULL";
    const char *problem = qdi_load_sized(&own, sizeof own, settings, settings->struct_size);
    *draft = (struct qdi_draft){
        .parts = {PART(own, controller), PART(own, path), PART(own, stream), PART(own, cap)}};
    for (size_t i = 0; i < QDI_DRAFT_PARTS && !problem; i++)
        problem = load_part(draft, &draft->parts[i]);
    return problem;
}

bool qdi_draft_has(const struct qdi_draft *draft, const struct qdi_setting *setting)
{
    for (const struct qdi_draft_part *part = draft->parts; part < draft->parts + QDI_DRAFT_PARTS;
         part++) {
        if (setting->offset >= part->offset &&
            setting->offset + setting->bytes <= part->offset + part->bytes)
            return true;
    }
    return false;
}

/* Turns "link.interval_ns: ..." into "port.link.interval: ...". */
static bool passes(const char *prefix, const char *problem, struct qdi_writer *out)
{
    if (!problem)
        return true;
    struct qdi_slice rest = qdi_slice_of(problem);
    qdi_slice_drop_prefix(&rest, prefix);
    qdi_write(out, prefix);
    while (rest.length) {
        if (!qdi_slice_drop_prefix(&rest, "_ns")) {
            qdi_write_char(out, *rest.start++);
            rest.length--;
        }
    }
    return false;
}

/* qd_controller_check() needs hooks. The table's ranges cover what it adds to these. */
bool qdi_draft_check(const struct qdi_draft *draft, struct qdi_writer *out)
{
    const qd_controller_config *controller = &draft->configs.controller;

    return passes("window.", qd_window_check(&controller->window), out) &&
           passes("routing.", qd_routing_check(&controller->routing), out) &&
           passes("health.", qd_health_check(&controller->health), out) &&
           passes("port.", qd_port_check(&controller->port), out) &&
           passes("path.", qd_path_check(&draft->configs.path), out) &&
           passes("stream.", qd_stream_check(&draft->configs.stream), out) &&
           passes("cap.", qd_cap_check(&draft->configs.cap), out);
}

bool qdi_draft_is_blank(const struct qdi_draft *draft)
{
    struct qdi_configs rest = draft->configs;

    for (size_t i = 0; i < QDI_DRAFT_PARTS; i++)
        memset((char *)&rest + draft->parts[i].offset, 0, SIZE_FIELD_BYTES);
    rest.path.user = NULL;
    return qdi_is_zero(&rest, sizeof rest);
}

/* `struct_size` stays the caller's. */
void qdi_draft_save(const struct qdi_draft *draft)
{
    const size_t skip = SIZE_FIELD_BYTES;

    for (const struct qdi_draft_part *part = draft->parts; part < draft->parts + QDI_DRAFT_PARTS;
         part++) {
        if (part->original)
            memcpy((char *)part->original + skip,
                   (const char *)&draft->configs + part->offset + skip, part->bytes - skip);
    }
}
