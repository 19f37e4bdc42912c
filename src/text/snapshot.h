/* A snapshot that is being written, and the formats that write it. */
#ifndef QDI_TEXT_SNAPSHOT_H
#define QDI_TEXT_SNAPSHOT_H

#include <qdepth/snapshot.h>

#include "text/chars.h"

struct qdi_snapshot {
    const qd_controller *controller;
    qd_snapshot_config config;
    struct qdi_writer out;
};

void qdi_json_write(struct qdi_snapshot *snapshot);
void qdi_prometheus_write(struct qdi_snapshot *snapshot);

/* The host's name for an object, or NULL. */
static inline const char *qdi_snapshot_name(const struct qdi_snapshot *snapshot,
                                            const qd_object *object)
{
    return snapshot->config.name ? snapshot->config.name(snapshot->config.user, object) : NULL;
}

#endif
