/* What is wrong with one region's placement by itself, for the goals that were asked for. Defects
 * come before any cost, and before the rows. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_DEFECTS_H
#define KVS_BALANCE_PLANNERS_GOALS_DEFECTS_H

#include "balance/planners/goals/assignment.h"

/* They are compared in this order. */
typedef struct kvs_defects {
    unsigned on_down_nodes, on_draining_nodes, lacking_labels, shared_hosts;
    kvs_crowding crowding; /* 0 unless it is more than it need be */
    unsigned leader;       /* from kvs_leader_defect() */
} kvs_defects;

/* The crowding up to which the region has no defect. It is never above the region's own. */
kvs_crowding kvs_accepted_crowding(const kvs_assignment *assignment, const kvs_region *region);

kvs_defects kvs_defects_of(const kvsched_plan *plan, const kvs_region *region,
                           const kvs_placement *placement, kvs_crowding accepted);

enum {
    KVS_LEADER_NOT_PREFERRED = 1,
    KVS_LEADER_NOT_FIT = 2 /* its node is down, or may not lead */
};

/* A set of those two, so that the larger is the worse. */
unsigned kvs_leader_defect(const kvsched_plan *plan, const kvs_region *region, uint32_t node);

/* Negative, zero or positive, as `a` is better than, as good as or worse than `b`. */
int kvs_defects_compare(const kvs_defects *a, const kvs_defects *b);

static inline bool kvs_any_defect(const kvs_defects *d)
{
    return d->on_down_nodes || d->on_draining_nodes || d->lacking_labels || d->shared_hosts ||
           d->crowding || d->leader;
}

#endif
