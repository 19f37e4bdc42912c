/* What a stream is waiting for. */
#ifndef QDI_CORE_DEVICE_GATE_H
#define QDI_CORE_DEVICE_GATE_H

#include "core/device/device.h"

qd_gate qdi_gate_of(const qd_stream *stream);

#endif
