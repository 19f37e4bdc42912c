/* Makes a call in its turn. */
#ifndef QDI_RUN_GATE_H
#define QDI_RUN_GATE_H

#include "adapters/run/call.h"

/* Returns what the call returns, with the errno that it leaves. No call is ever repeated. */
ssize_t gate_pass(struct call *call);

#endif
