/* Verifies that nothing but this run has changed the cluster's topology. */
#ifndef REDIS_TOPOLOGY_VERIFY_H
#define REDIS_TOPOLOGY_VERIFY_H

#include "topology/cluster.h"

/* The prefix of the error message if a node's reply showed a change. */
#define TOPOLOGY_CHANGED "the topology changed: "

/* Checks the view of every primary. */
bool verify_topology(cluster *c);

/* Checks that every primary is up and has the same epoch, and that neither the source nor the
 * target sees a change. */
bool verify_before_migration(cluster *c, uint16_t from, uint16_t to);

/* Checks that the source and the target see no change among the primaries, and that both still have
 * their marks. */
bool verify_before_handover(cluster *c, unsigned slot, uint16_t from, uint16_t to);

#endif
