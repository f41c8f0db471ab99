/* A bound that no plan can get the worst node under. It saves searches that are sure to fail. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_FLOOR_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_FLOOR_H

#include "balance/cluster/cluster.h"

/* Each is a relative load. */
typedef struct kvs_load_floor {
    double with_splits, without_splits;
} kvs_load_floor;

/* It counts the load that no region explains, and the heaviest leader that can't be divided. */
kvs_load_floor kvs_find_load_floor(const kvsched_cluster *cluster);

#endif
