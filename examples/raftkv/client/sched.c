/* How a client uses libkvsched: to choose the replica for a read that may be stale. */
#include "client/client.h"

void sched_start_client(client *self)
{
    kvsched_selector_options options;
    kvsched_selector_options_init(&options, sizeof options);
    /* The manager takes a region's followers to bear equal loads. While they keep up, this policy
     * spreads reads evenly, where the default would favour whichever is a little quicker. */
    options.policy = "lor";
    options.max_replicas = MAX_NODES;
    options.seed = g_random_int();
    MUST(kvsched_selector_create(&options, &self->selector, &error));
}

/* Describing a node again keeps what the selector has learnt of it. */
void sched_meet_nodes(client *self)
{
    for (uint64_t id = 1; id <= MAX_NODES; id++) {
        kvsched_replica node = {sizeof node, .id = id};
        if (self->map.ports[id])
            MUST(kvsched_selector_set_replica(self->selector, &node, uv_hrtime(), &error));
    }
}

uint64_t sched_pick(client *self, call *read, const route *where)
{
    kvsched_pick pick = {sizeof pick, .candidates = where->members, .candidate_count = REPLICAS,
                         .tried = &read->node, .tried_count = read->node != 0};
    bool picked = !kvsched_selector_pick(self->selector, &pick, uv_hrtime(), &read->ticket);
    return picked ? read->ticket.replica : 0;
}

void sched_settle(client *self, call *attempt, kvsched_outcome outcome,
                  const kvsched_feedback *feedback)
{
    if (attempt->op == OP_GET_STALE)
        kvsched_selector_finish(self->selector, &attempt->ticket, outcome, feedback, uv_hrtime());
}
