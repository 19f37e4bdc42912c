/* The public call that makes, changes and removes shared caps. */
#include "core/engine/objects.h"
#include "core/engine/run.h"

static int remove_cap(qd_controller *controller, struct qdi_shared_cap *cap)
{
    if (!cap)
        return QD_ERR_NOT_FOUND;
    if (cap->entry.users > 1)
        return QD_ERR_BUSY;
    qdi_free_cap(controller, cap);
    return 0;
}

int qd_cap_set(qd_controller *controller, uint32_t cap, const qd_cap_config *config)
{
    qd_cap_config loaded;

    if (!controller || !cap)
        return QD_ERR_INVALID;
    struct qdi_shared_cap *found = qdi_shared_caps_find(&controller->caps, cap);
    if (!config)
        return remove_cap(controller, found);
    if (qdi_shared_cap_load(&loaded, config))
        return QD_ERR_CONFIG;
    found = found ? found : qdi_make_cap(controller, cap);
    if (!found)
        return QD_ERR_NO_MEMORY;
    qdi_enter(controller);
    qdi_shared_cap_configure(found, &loaded);
    return qdi_leave(controller);
}
