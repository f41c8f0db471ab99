/* Tells a node that is over the tolerance from one that only seems so because of noise. One hot
 * region can be most of a node's load, so each node has a standard error of its own, summed from
 * those of its regions. */
#ifndef KVS_BALANCE_MANAGER_OVERLOAD_H
#define KVS_BALANCE_MANAGER_OVERLOAD_H

#include "balance/manager/manager.h"

/* A node's limit is the tolerance. If the last plan left it above that, its limit is that residual
 * excess plus the headroom, so that the same overload doesn't draw a plan at every beat. */
typedef struct kvs_overload {
    bool significant;  /* some node is over its limit by more than noise explains */
    bool has_residual; /* some node that the last plan left over the tolerance still is */

    /* The node that is most surely over its limit. Zeroed if none is even over the tolerance. */
    uint64_t node;
    unsigned dim;
    double excess, standard_error; /* as fractions of its fair share */
    bool trusted;                  /* its load has been averaged for `average_beats` */
} kvs_overload;

/* `cluster` is the snapshot, or a plan's result on it. A `review` reverses the burden of proof: it
 * finds a node that is not surely within its limit. */
kvsched_status kvs_find_overload(const kvsched_manager *manager, const kvsched_cluster *cluster,
                                 bool review, kvs_overload *overload, kvsched_error *error);

#endif
