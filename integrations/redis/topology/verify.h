/* Checks that the cluster is still as this run knows it. */
#ifndef REDIS_TOPOLOGY_VERIFY_H
#define REDIS_TOPOLOGY_VERIFY_H

#include "topology/cluster.h"

/* How the cause of a failure starts, if a node answered and showed a change. */
#define TOPOLOGY_CHANGED "the topology changed: "

/* Asks every primary. */
bool watch_all(cluster *c);

/* Every primary serves and knows the newest epoch, and the move's two ends see no change. */
bool watch_before_opening(cluster *c, uint16_t from, uint16_t to);

/* The two ends see no change among the primaries, and both still have their marks. */
bool watch_before_closing(cluster *c, unsigned slot, uint16_t from, uint16_t to);

#endif
