/* Checks that the cluster is still as this run knows it. */
#ifndef REDIS_TOPOLOGY_VERIFY_H
#define REDIS_TOPOLOGY_VERIFY_H

#include "topology/cluster.h"

/* How the cause of a failure starts, if a node answered and showed a change. */
#define TOPOLOGY_CHANGED "the topology changed: "

/* Asks every primary. */
bool verify_topology(cluster *c);

/* Every primary serves and knows the newest epoch, and the move's two ends see no change. */
bool verify_before_migration(cluster *c, uint16_t from, uint16_t to);

/* The two ends see no change among the primaries, and both still have their marks. */
bool verify_before_handover(cluster *c, unsigned slot, uint16_t from, uint16_t to);

#endif
