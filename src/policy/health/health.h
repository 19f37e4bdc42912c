/* Health settings as the controller needs them. */
#ifndef QDI_POLICY_HEALTH_H
#define QDI_POLICY_HEALTH_H

#include <qdepth/health.h>

/* Fills each field that is 0 from `parent`, or from the defaults if that is NULL. */
void qdi_health_inherit(qd_health_config *config, const qd_health_config *parent);

#endif
