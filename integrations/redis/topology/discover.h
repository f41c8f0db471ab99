/* Builds the cluster's shards, slot owners and open slots from the nodes' views. */
#ifndef REDIS_TOPOLOGY_DISCOVER_H
#define REDIS_TOPOLOGY_DISCOVER_H

#include "topology/cluster.h"

/* NULL if the cluster is unhealthy or its nodes disagree. The cluster keeps the pointer `l`. */
cluster *cluster_discover(const address *seed, const login *l);

#endif
