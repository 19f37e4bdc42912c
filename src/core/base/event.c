/* The ring of events. */
#include "core/base/event.h"

void qdi_event_post(struct qdi_base *base, const qd_event *event)
{
    if (!base->events)
        return;
    qdi_note_due(base);
    if (base->event_count == QDI_EVENTS)
        base->lost_events++;
    else
        base->events[(base->first_event + base->event_count++) % QDI_EVENTS] = *event;
}

void qdi_event_post_change(struct qdi_base *base, const qd_event *event)
{
    if (event->before != event->after)
        qdi_event_post(base, event);
}

bool qdi_event_take(struct qdi_base *base, qd_event *event)
{
    if (base->event_count) {
        *event = base->events[base->first_event++ % QDI_EVENTS];
        base->event_count--;
    } else if (base->lost_events) {
        *event = (qd_event){.kind = QD_EVENT_LOST, .after = base->lost_events};
        base->lost_events = 0;
    } else {
        return false;
    }
    event->struct_size = sizeof *event;
    return true;
}
