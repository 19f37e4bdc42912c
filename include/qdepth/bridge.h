/** @file
 * Queues: feeding a controller from a hub.
 */
#ifndef QDEPTH_BRIDGE_H
#define QDEPTH_BRIDGE_H

#include <qdepth/hub.h>

QD_BEGIN_DECLS

/** Picks the stream for an entry, or NULL to refuse it. It must not call the hub. */
typedef qd_stream *qd_stream_picker(void *user, const qd_entry *entry);

/**
 * Takes up to `max` entries, gives each to qd_submit(), and returns how many it took.
 *
 * The `user` of each #qd_io points to its #qd_entry, which is not to be changed. The controller's
 * `complete` hook must pass that entry's tag to qd_hub_complete(). Order lasts past this point only
 * in a stream with a `max_in_flight` of 1. An entry that `pick` refuses is completed with
 * #QD_IO_DEVICE_ERROR, and one whose stream is closed with #QD_IO_SHUTDOWN.
 *
 * When the controller is full the call stops, and the entry stays first in line, or is cancelled if
 * its port is revoked. qd_hub_sleep() then allows sleep until this hub completes something. Room
 * that others leave shows in qd_tick(), which returns the present time, so feed every hub between
 * one tick and the next.
 *
 * Fails with INVALID, with BUSY if a hook calls it during another feed, or with CORRUPT as
 * qd_hub_take() does.
 */
QD_API int qd_hub_feed(qd_hub *hub, qd_stream_picker *pick, void *user, uint32_t max);

QD_END_DECLS

#endif
