/*
 * Storage in simulated time, for tests, examples and benchmarks. One seed gives one run.
 *
 *     load -> host (a real controller) or gate (a bare limit) -> path -> device
 *
 * All of them belong to a loop, and are freed with it.
 */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include "model/catalogue.h"
#include "model/gate.h"
#include "model/team.h"

#endif
