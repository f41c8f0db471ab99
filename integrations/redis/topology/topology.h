/* Fetches every node's view, and checks that the cluster is healthy and that its nodes agree. */
#ifndef REDIS_TOPOLOGY_TOPOLOGY_H
#define REDIS_TOPOLOGY_TOPOLOGY_H

#include "topology/view.h"

/* In a topology that topology_fetch() has returned:
 * - `views[i]` is the view of `seed_view.nodes[i]`, and there is one for every node;
 * - all views have the same nodes in the same roles, and none of the nodes has a fault;
 * - all views give a slot the same owner, which is a primary, unless the slot is open. */
typedef struct topology {
    connection seed; /* to the node on the command line */
    view seed_view;
    view *views;
    size_t view_count;
    bool open[SLOT_COUNT]; /* some primary has a mark on the slot */
} topology;

/* Retries until the time-out while gossip may still converge. Returns NULL on failure. */
topology *topology_fetch(const address *seed, const login *l);
void topology_free(topology *t);

#endif
