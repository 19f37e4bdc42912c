/* Taking up a virtual port, and collecting its completions. */
#include "queue/vport.h"

#include "queue/config.h"
#include "util/math.h"
#include "util/memory.h"

/* Keys that share a pin can be told to try again for nothing, so most pins should be idle. */
#define PINS_PER_SLOT 8

/* Copies the terms that the hub wrote, and checks that they lie within the memory. */
static bool read_terms(const struct qdi_view *view, const struct qdi_record *record,
                       struct qdi_terms *terms, qd_grant *grant)
{
    qd_vport_config shared = record->terms.config;

    terms->first_queue = record->terms.first_queue;
    terms->first_slot = record->terms.first_slot;
    atomic_signal_fence(memory_order_seq_cst);
    if (shared.struct_size != sizeof shared || qdi_vport_config_load(&terms->config, &shared))
        return false;
    qdi_vport_measure(&terms->config, grant);
    grant->first_queue = terms->first_queue + 1;
    return grant->slots && (uint64_t)terms->first_queue + grant->queues <= view->geometry.queues &&
           (uint64_t)terms->first_slot + grant->slots <= view->geometry.slots;
}

static void start_queues(qd_vport *vport)
{
    qd_queue *queue = vport->queues;

    for (const qd_queue_group *group = vport->config.groups;
         group < vport->config.groups + QD_MAX_GROUPS; group++) {
        for (uint32_t i = 0; i < group->queues; i++, queue++) {
            queue->vport = vport;
            queue->group = group;
            atomic_init(&queue->credit, group->depth);
        }
    }
    vport->pins = (void *)queue;
}

static int make(const qd_queue_hooks *hooks, const struct qdi_view *view, uint32_t number,
                qd_vport **made)
{
    struct qdi_record *record = &view->records[number - 1];
    struct qdi_terms terms;
    qd_grant grant;

    if (!read_terms(view, record, &terms, &grant))
        return QD_ERR_CORRUPT;
    uint32_t pins = (uint32_t)qdi_min((uint64_t)grant.slots * PINS_PER_SLOT, QDI_MAX_PINS);
    size_t bytes =
        sizeof(qd_vport) + grant.queues * sizeof(qd_queue) + (pins + 1) * sizeof(qdi_word);
    qd_vport *vport = qdi_allocate(hooks, bytes);
    if (!vport)
        return QD_ERR_NO_MEMORY;
    vport->view = *view;
    vport->record = record;
    vport->replies = view->replies + terms.first_slot;
    vport->map = view->map + terms.first_queue;
    vport->pin_count = pins;
    vport->grant = grant;
    vport->grant.vport = number;
    vport->hooks = *hooks;
    vport->bytes = bytes;
    vport->config = terms.config;
    start_queues(vport);
    for (uint32_t ring = 0; ring < view->geometry.servers; ring++)
        atomic_init(&vport->limits[ring], QDI_LOAD(&view->rings[ring].limit, relaxed));
    *made = vport;
    return 0;
}

static int refusal(uint32_t state)
{
    if (state == QDI_ATTACHED)
        return QD_ERR_BUSY;
    return state == QDI_REVOKED ? QD_ERR_CLOSED : QD_ERR_NOT_FOUND;
}

int qd_vport_attach(const qd_queue_hooks *hooks, void *memory, size_t bytes, uint32_t number,
                    qd_vport **vport)
{
    qd_queue_hooks own_hooks;
    struct qdi_geometry geometry;
    struct qdi_view view;
    uint32_t state = QDI_OFFERED;

    if (!vport || !qdi_is_aligned(memory))
        return QD_ERR_INVALID;
    if (qdi_queue_hooks_load(&own_hooks, hooks))
        return QD_ERR_CONFIG;
    if (qdi_layout_read(&geometry, memory, bytes))
        return QD_ERR_CORRUPT;
    if (number - 1 >= geometry.vports)
        return QD_ERR_NOT_FOUND;
    qdi_view_init(&view, &geometry, memory);
    if (!atomic_compare_exchange_strong(&view.records[number - 1].state, &state, QDI_ATTACHED))
        return refusal(state);
    int error = make(&own_hooks, &view, number, vport);
    if (error)
        qdi_swap_if(&view.records[number - 1].state, QDI_ATTACHED, QDI_OFFERED);
    return error;
}

void qd_vport_detach(qd_vport *vport)
{
    if (vport)
        qdi_release(&vport->hooks, vport, vport->bytes);
}

const qd_grant *qd_vport_grant(const qd_vport *vport)
{
    return vport ? &vport->grant : NULL;
}

qd_queue *qd_vport_queue(qd_vport *vport, uint32_t id)
{
    if (!vport || id - vport->grant.first_queue >= vport->grant.queues)
        return NULL;
    return &vport->queues[id - vport->grant.first_queue];
}

uint32_t qd_queue_credit(const qd_queue *queue)
{
    return queue ? QDI_LOAD(&queue->credit, relaxed) : 0;
}

static bool has_reply(const qd_vport *vport)
{
    return atomic_load(&vport->replies[vport->next_reply].serial) == vport->serial + 1;
}

static void next_reply(qd_vport *vport)
{
    vport->serial++;
    vport->next_reply = vport->next_reply + 1 < vport->grant.slots ? vport->next_reply + 1 : 0;
}

/* The flag is read first, so that no reply which came before it is missed. */
static bool has_ended(const qd_vport *vport)
{
    return atomic_load(&vport->view.header->closed) && !has_reply(vport);
}

static bool has_commands_out(const qd_vport *vport)
{
    for (const qd_queue *queue = vport->queues; queue < vport->queues + vport->grant.queues;
         queue++) {
        if (qd_queue_credit(queue) < queue->group->depth)
            return true;
    }
    return false;
}

int qd_vport_reap(qd_vport *vport, qd_completion *completions, uint32_t max)
{
    uint32_t count = 0;

    if (!vport || !completions)
        return QD_ERR_INVALID;
    for (; count < max && count < vport->grant.slots && has_reply(vport); count++) {
        const struct qdi_reply *reply = &vport->replies[vport->next_reply];
        uint32_t route = *(const volatile uint32_t *)&reply->route;
        uint32_t index = route % QDI_MAX_COUNT;
        uint32_t pin = route / QDI_MAX_COUNT;
        bool damaged = index >= vport->grant.queues || pin > vport->pin_count;

        if (damaged && count)
            break; /* Hand over the good ones first. */
        next_reply(vport);
        if (damaged)
            return QD_ERR_CORRUPT;
        completions[count] = (qd_completion){.user = reply->user,
                                             .queue = vport->grant.first_queue + index,
                                             .result = reply->result};
        qdi_vport_release(vport, index, pin);
    }
    return !count && has_ended(vport) && has_commands_out(vport) ? QD_ERR_CLOSED : (int)count;
}

int qd_vport_sleep(qd_vport *vport)
{
    if (!vport)
        return QD_ERR_INVALID;
    atomic_store(&vport->record->asleep, 1);
    if (has_ended(vport))
        return QD_ERR_CLOSED;
    return has_reply(vport) ? QD_ERR_AGAIN : 0;
}
