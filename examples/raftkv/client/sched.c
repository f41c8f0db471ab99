#include "client/sched.h"

#include "common/process.h"

kvsched_selector *sched_create_selector(void)
{
    kvsched_selector *selector;
    kvsched_selector_options options;
    kvsched_selector_options_init(&options, sizeof options);
    /* The manager takes a region's followers to bear equal loads. While they keep up, this policy
     * spreads reads evenly, where the default would favour whichever is a little quicker. */
    options.policy = "lor";
    options.max_replicas = MAX_NODES;
    options.seed = g_random_int();
    MUST(kvsched_selector_create(&options, &selector, &error));
    return selector;
}

/* Describing a node again keeps what the selector has learnt of it. */
void sched_add_nodes(kvsched_selector *selector, const cluster_map *cluster)
{
    for (uint64_t id = 1; id <= MAX_NODES; id++) {
        kvsched_replica node = {sizeof node, .id = id};
        if (cluster->ports[id])
            MUST(kvsched_selector_set_replica(selector, &node, uv_hrtime(), &error));
    }
}

uint64_t sched_pick_replica(kvsched_selector *selector, const route *where, uint64_t previous,
                            kvsched_ticket *ticket)
{
    kvsched_pick pick = {sizeof pick, .candidates = where->members, .candidate_count = REPLICAS,
                         .tried = &previous, .tried_count = previous != 0};
    bool picked = !kvsched_selector_pick(selector, &pick, uv_hrtime(), ticket);
    return picked ? ticket->replica : 0;
}

void sched_finish_read(kvsched_selector *selector, kvsched_ticket *ticket, kvsched_outcome outcome,
                       const kvsched_feedback *feedback)
{
    kvsched_selector_finish(selector, ticket, outcome, feedback, uv_hrtime());
}
