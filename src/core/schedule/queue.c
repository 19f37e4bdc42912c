/* The rarer changes to a stream's queue. */
#include "core/schedule/queue.h"

static QDI_NOINLINE void stop_waiting_aside(qd_stream *stream)
{
    qdi_shared_cap_leave(stream);
    if (stream->parked) {
        qdi_list_unlink(&stream->parking);
        stream->schedule->parked_count--;
        stream->parked = false;
    }
}

void qdi_queue_start(qd_stream *stream)
{
    qdi_lanes_place(stream, qdi_now(stream->schedule->base), false);
}

void qdi_queue_refresh(qd_stream *stream)
{
    if (QDI_UNLIKELY(stream->parked || stream->in_cap_line))
        stop_waiting_aside(stream);
    qdi_lanes_leave(stream, false);
    qdi_queue_start(stream);
}

void qdi_queue_park(qd_stream *stream)
{
    struct qdi_list *line = &stream->schedule->parked[qdi_stream_head(stream)->io.op - QD_OP_FLUSH];

    qdi_lanes_leave(stream, false);
    qdi_list_insert_after(stream->level >= QD_URGENT ? line : line->prev, &stream->parking);
    stream->schedule->parked_count++;
    stream->parked = true;
}

void qdi_queue_withdraw(struct qdi_request *request)
{
    qd_stream *stream = request->stream;
    bool was_head = qdi_stream_head(stream) == request;

    qdi_queue_unlink(stream, request, false);
    if (was_head)
        qdi_queue_refresh(stream);
}

void qdi_queue_retry(struct qdi_request *request)
{
    qd_stream *stream = request->stream;

    request->state = QDI_WAITING;
    request->flags |= QDI_RETRIED;
    qdi_list_insert_after(stream->last_retried, &request->link);
    stream->last_retried = &request->link;
    qdi_queue_count(stream, request, 1, false);
    stream->in_flight--;
    stream->requeued++;
    qdi_queue_refresh(stream);
}

void qdi_queue_note_room(qd_stream *stream)
{
    if (!stream->refused || (stream->waiting >= stream->max_waiting && !stream->closed))
        return;
    stream->refused = false;
    qdi_note_room(stream->schedule->base);
}
