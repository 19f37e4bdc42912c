/* The public call that writes a snapshot. */
#include "text/snapshot.h"

#include <limits.h>

#include "util/settings.h"

int qd_snapshot_print(const qd_controller *controller, const qd_snapshot_config *config, char *text,
                      size_t text_bytes)
{
    struct qdi_snapshot snapshot = {.controller = controller,
                                    .out = qdi_writer_start(text, text_bytes)};

    if (config &&
        qdi_load_sized(&snapshot.config, sizeof snapshot.config, config, config->struct_size))
        return QD_ERR_INVALID;
    if (!controller || snapshot.config.format > QD_FORMAT_PROMETHEUS || snapshot.config.reserved)
        return QD_ERR_INVALID;
    if (snapshot.config.format == QD_FORMAT_JSON)
        qdi_json_write(&snapshot);
    else
        qdi_prometheus_write(&snapshot);
    return snapshot.out.length <= INT_MAX ? (int)snapshot.out.length : QD_ERR_FULL;
}
