/* Every node's view, taken only from a cluster that is healthy and agrees with itself. */
#ifndef REDIS_TOPOLOGY_TOPOLOGY_H
#define REDIS_TOPOLOGY_TOPOLOGY_H

#include "topology/view.h"

typedef struct topology {
    connection seed;
    view seed_view;        /* the seed's */
    view *views;           /* of each of `first.nodes` */
    size_t view_count;     /* as many, once taken */
    bool open[SLOT_COUNT]; /* marked by a primary; the nodes may differ on its owner */
} topology;

/* Gives gossip up to the time-out to settle. NULL on failure. */
topology *topology_fetch(const address *seed, const login *l);
void topology_free(topology *t);

#endif
