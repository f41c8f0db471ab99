#include "sim/replica/coordinators.h"

#include <stdlib.h>

typedef struct sim_coordinator {
    uint32_t id;
    kvsched_selector *selector;
    kvsched_held *held;
} coordinator;

/* A read, from its arrival to its first answer. */
typedef struct sim_pending_read {
    uint64_t read, key, arrived_ns;
    uint64_t replicas[SIM_MAX_REPLICAS], tried[SIM_MAX_REPLICAS];
    size_t tried_count;
    size_t open_count; /* of the tickets that have not ended */
    kvsched_held_request held_request;
    kvsched_ticket tickets[]; /* one for each of `tried` */
} pending_read;

typedef struct sim_batch {
    size_t count;
    pending_read *pending[KVSCHED_MAX_BATCH];
    kvsched_pick picks[KVSCHED_MAX_BATCH];
    kvsched_ticket tickets[KVSCHED_MAX_BATCH];
    size_t order[KVSCHED_MAX_BATCH];
} batch;

static kvsched_status create_selector(const sim_coordinators *all, coordinator *c,
                                      kvsched_error *error)
{
    const sim_replica_options *given = all->options;
    kvsched_selector_options options;
    kvsched_selector_options_init(&options, sizeof options);
    options.policy = all->policy->selector;
    options.seed = given->seed * all->count + c->id;
    options.max_replicas = given->servers;
    options.clients = all->count;
    options.large_bytes = all->large_bytes;
    options.hedge_budget = given->hedge_budget;
    kvsched_status status = kvsched_selector_create(&options, &c->selector, error);
    for (uint64_t id = 0; !status && id < given->servers; id++) {
        kvsched_replica replica = {sizeof replica, id, .takes_large = id % given->replicas == 0};
        status = kvsched_selector_set_replica(c->selector, &replica, 0, error);
    }
    if (status || all->policy->binding != SIM_BIND_HELD)
        return status;
    kvsched_held_options held;
    kvsched_held_options_init(&held, sizeof held);
    held.slots = given->slots;
    return kvsched_held_create(&held, c->selector, &c->held, error);
}

kvsched_status sim_coordinators_start(sim_coordinators *coordinators, kvsched_error *error)
{
    sim_coordinators *all = coordinators;
    bool central = all->policy->binding == SIM_BIND_IN_BATCHES;
    all->count = central ? 1 : all->options->coordinators;
    all->batch = central ? sim_network_alloc(all->network, 1, sizeof(batch)) : NULL;
    all->by_id = sim_network_alloc(all->network, all->count, sizeof(coordinator));
    all->pending = sim_network_alloc(all->network, all->read_count, sizeof(pending_read *));
    all->answered_ns = sim_network_alloc(all->network, all->read_count, sizeof(uint64_t));
    for (uint32_t id = 0; all->by_id && id < all->count; id++) {
        all->by_id[id].id = id;
        if (create_selector(all, &all->by_id[id], error) != KVSCHED_OK)
            return error->status;
    }
    return KVSCHED_OK;
}

static kvsched_pick pick_for(const sim_coordinators *all, const coordinator *c,
                             const pending_read *read)
{
    kvsched_pick pick = {sizeof pick,
                         read->replicas,
                         all->options->replicas,
                         read->tried,
                         read->tried_count,
                         .key = &read->key,
                         .key_bytes = sizeof read->key,
                         .waited_ns = all->network->now_ns - read->arrived_ns};
    if (all->oracle)
        sim_oracle_inform(all->oracle, read->read, all->network->now_ns, c->selector, &pick);
    return pick;
}

static void send_request(sim_coordinators *all, pending_read *read, const kvsched_ticket *ticket,
                         const sim_message *request)
{
    if (!read->tried_count && !request->copy_count && ticket->hedge_at_ns != KVSCHED_NEVER)
        sim_network_set_timer(all->network, SIM_HEDGE_DUE, request->sender, read->read,
                              ticket->hedge_at_ns);
    read->tickets[read->tried_count] = *ticket;
    read->tried[read->tried_count++] = ticket->replica;
    read->open_count++;
    sim_network_send(all->network, SIM_REQUEST, (uint32_t)ticket->replica, read->read, request);
    if (all->oracle)
        sim_oracle_record_send(all->oracle, read->read, ticket->replica, all->network->now_ns);
}

static void send_to_one(sim_coordinators *all, const coordinator *c, pending_read *read, bool hedge)
{
    kvsched_pick pick = pick_for(all, c, read);
    kvsched_ticket ticket;
    pick.hedge = hedge;
    if (kvsched_selector_pick(c->selector, &pick, all->network->now_ns, &ticket) == KVSCHED_OK)
        send_request(all, read, &ticket, &(sim_message){c->id});
}

/* Sends a tied request: a copy to each replica. */
static void send_to_all(sim_coordinators *all, const coordinator *c, pending_read *read)
{
    kvsched_pick pick = pick_for(all, c, read);
    kvsched_ticket tickets[SIM_MAX_REPLICAS];
    size_t count = SIM_MAX_REPLICAS;
    if (kvsched_selector_pick_ranked(c->selector, &pick, all->network->now_ns, tickets, &count))
        return;
    sim_message request = {c->id, .copy_count = (uint32_t)count};
    for (size_t rank = 0; rank < count; rank++)
        request.copies[rank] = (uint32_t)tickets[rank].replica;
    for (; request.rank < count; request.rank++)
        send_request(all, read, &tickets[request.rank], &request);
}

static void send_held(sim_coordinators *all, const coordinator *c)
{
    kvsched_held_request *request;
    kvsched_ticket ticket;
    while (c->held && !kvsched_held_pop(c->held, all->network->now_ns, &request, &ticket))
        send_request(all, request->data, &ticket, &(sim_message){c->id});
}

static void send_batch(sim_coordinators *all, const coordinator *c)
{
    batch *b = all->batch;
    for (size_t i = 0; i < b->count; i++)
        b->picks[i] = pick_for(all, c, b->pending[i]);
    if (!kvsched_selector_pick_batch(c->selector, b->picks, b->count, all->network->now_ns,
                                     b->tickets, b->order))
        for (size_t i = 0; i < b->count; i++)
            send_request(all, b->pending[b->order[i]], &b->tickets[b->order[i]],
                         &(sim_message){c->id});
    b->count = 0;
}

static void add_to_batch(sim_coordinators *all, const coordinator *c, pending_read *read)
{
    uint64_t window_ns = all->options->window_ns;
    if (!all->batch->count)
        sim_network_set_timer(all->network, SIM_WINDOW_ENDS, c->id, 0,
                              (all->network->now_ns / window_ns + 1) * window_ns);
    all->batch->pending[all->batch->count++] = read;
    if (all->batch->count == KVSCHED_MAX_BATCH)
        send_batch(all, c);
}

static void dispatch(sim_coordinators *all, const coordinator *c, pending_read *read)
{
    if (all->policy->binding == SIM_BIND_HELD) {
        kvsched_pick pick = pick_for(all, c, read);
        read->held_request.data = read;
        kvsched_held_push(c->held, &read->held_request, &pick);
    } else if (all->policy->binding == SIM_BIND_TIED) {
        send_to_all(all, c, read);
    } else if (all->policy->binding == SIM_BIND_IN_BATCHES) {
        add_to_batch(all, c, read);
    } else {
        send_to_one(all, c, read, false);
    }
}

void sim_coordinators_accept(sim_coordinators *coordinators, uint64_t number, uint64_t read,
                             uint64_t key)
{
    sim_coordinators *all = coordinators;
    size_t replicas = all->options->replicas;
    pending_read *pending =
        sim_network_alloc(all->network, 1, sizeof *pending + replicas * sizeof *pending->tickets);
    if (!pending)
        return;
    pending->read = read;
    pending->key = key;
    pending->arrived_ns = all->network->now_ns;
    for (size_t i = 0; i < replicas; i++)
        pending->replicas[i] = sim_server_of_key(all->options, key, i);
    all->pending[read] = pending;
    dispatch(all, &all->by_id[number % all->count], pending);
    send_held(all, &all->by_id[number % all->count]);
}

/* Cancels the attempts that are still outstanding, and frees the read. */
static void close_read(sim_coordinators *all, const coordinator *c, pending_read *read)
{
    for (size_t i = 0; read->open_count && i < read->tried_count; i++)
        read->open_count -= !kvsched_selector_finish(
            c->selector, &read->tickets[i], KVSCHED_OUTCOME_CANCEL, NULL, all->network->now_ns);
    all->pending[read->read] = NULL;
    free(read);
}

static void handle_reply(sim_coordinators *all, const coordinator *c, pending_read *read,
                         const sim_message *reply)
{
    size_t attempt = 0;
    while (read->tried[attempt] != reply->sender)
        attempt++;
    bool uses_feedback = !reply->failed && all->policy->knowledge != SIM_KNOWS_OWN_READS;
    kvsched_selector_finish(c->selector, &read->tickets[attempt],
                            reply->failed ? KVSCHED_OUTCOME_FAILURE : KVSCHED_OUTCOME_REPLY,
                            uses_feedback ? &reply->feedback : NULL, all->network->now_ns);
    read->open_count--;
    if (!reply->failed) {
        all->answered_ns[read->read] = all->network->now_ns;
        close_read(all, c, read);
    } else if (!read->open_count && read->tried_count == all->options->replicas) {
        close_read(all, c, read);
    } else if (!read->open_count) {
        all->retries++;
        dispatch(all, c, read);
    }
    send_held(all, c);
}

void sim_coordinators_handle(sim_coordinators *coordinators, const sim_event *event)
{
    const coordinator *c = &coordinators->by_id[event->target];
    pending_read *read = coordinators->pending[event->value];
    if (event->kind == SIM_WINDOW_ENDS)
        send_batch(coordinators, c);
    else if (read && event->kind == SIM_REPLY)
        handle_reply(coordinators, c, read, event->data);
    else if (read && read->open_count)
        send_to_one(coordinators, c, read, true);
}

void sim_coordinators_free(sim_coordinators *coordinators)
{
    for (size_t i = 0; coordinators->by_id && i < coordinators->count; i++) {
        kvsched_held_destroy(coordinators->by_id[i].held);
        kvsched_selector_destroy(coordinators->by_id[i].selector);
    }
    for (size_t i = 0; coordinators->pending && i < coordinators->read_count; i++)
        free(coordinators->pending[i]);
    free(coordinators->by_id);
    free(coordinators->pending);
    free(coordinators->batch);
    free(coordinators->answered_ns);
}
