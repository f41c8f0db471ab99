/* Every node's view, taken only from a cluster that is healthy and agrees with itself. */
#ifndef REDIS_TOPOLOGY_TOPOLOGY_H
#define REDIS_TOPOLOGY_TOPOLOGY_H

#include "topology/view.h"

typedef struct census {
    server seed;
    view first;            /* the seed's */
    view *views;           /* of each of `first.nodes` */
    size_t view_count;     /* as many, once taken */
    bool open[SLOT_COUNT]; /* marked by a primary; the nodes may differ on its owner */
} census;

/* Gives gossip up to the time-out to settle. NULL on failure. */
census *census_take(const address *seed, const login *l);
void census_free(census *c);

#endif
