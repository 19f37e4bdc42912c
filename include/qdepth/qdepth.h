/** @file
 * libqdepth: how much I/O is in flight, which request goes next, and down which path.
 *
 * This header includes all the others, apart from those of the companion libraries, threads.h and
 * uring.h. Start with controller.h and request.h.
 */
#ifndef QDEPTH_QDEPTH_H
#define QDEPTH_QDEPTH_H

#include <qdepth/backoff.h>
#include <qdepth/base.h>
#include <qdepth/bridge.h>
#include <qdepth/budget.h>
#include <qdepth/cap.h>
#include <qdepth/command.h>
#include <qdepth/controller.h>
#include <qdepth/detector.h>
#include <qdepth/device.h>
#include <qdepth/event.h>
#include <qdepth/health.h>
#include <qdepth/hub.h>
#include <qdepth/io.h>
#include <qdepth/link.h>
#include <qdepth/path.h>
#include <qdepth/plan.h>
#include <qdepth/port.h>
#include <qdepth/request.h>
#include <qdepth/rules.h>
#include <qdepth/settings.h>
#include <qdepth/snapshot.h>
#include <qdepth/stats.h>
#include <qdepth/status.h>
#include <qdepth/stream.h>
#include <qdepth/traffic.h>
#include <qdepth/urgency.h>
#include <qdepth/vport.h>
#include <qdepth/window.h>

#endif
