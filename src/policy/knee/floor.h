/* Keeps the limits up for as long as urgent requests are no slower than on a quiet device. */
#ifndef QDI_POLICY_KNEE_FLOOR_H
#define QDI_POLICY_KNEE_FLOOR_H

#include <qdepth/window.h>
#include <stdbool.h>

struct qdi_floor {
    uint64_t calm_ns; /* The urgent latency with little in flight, or 0 if that is not known. */
    struct qdi_floor_mean {
        uint64_t sum_ns;
        uint32_t count, padding;
    } calm;
    struct qdi_floor_limit {
        struct qdi_floor_mean latency; /* While this limit was the one that held work back. */
        int32_t level;                 /* A logarithm. */
        uint32_t padding;
    } requests, sectors;
};

/* Takes an urgent request that met little else in the device. */
void qdi_floor_note_calm(struct qdi_floor *floor, const qd_window_sample *sample);

/* Takes one that came back while these limits held work back. Returns true if a level moved. */
bool qdi_floor_update(struct qdi_floor *floor, const qd_window_sample *sample, uint32_t limit,
                      uint64_t limit_bytes);

/* Lowers both levels a little, so that neither outlasts its evidence. */
void qdi_floor_sink(struct qdi_floor *floor);

#endif
