/* Works out everything that follows from the state of a device's paths, from scratch. */
#ifndef QDI_CORE_PATH_DERIVE_H
#define QDI_CORE_PATH_DERIVE_H

#include "core/path/path.h"

/* What is out on the paths that are not silent. What a silent one holds must not block the rest. */
struct qdi_occupancy {
    struct qdi_load transfers; /* Reads and writes. */
    struct qdi_load loads[QDI_LOAD_KINDS];
};

/* Returns true if the availability of any path has changed. */
bool qdi_paths_derive(struct qdi_paths *group, struct qdi_occupancy *occupancy);

#endif
