/* How much load a node can still take, and taking only that much of a region. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_HEADROOM_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_HEADROOM_H

#include "balance/planners/least_move/search.h"

/* The largest multiple of `load`, up to `max_share`, that keeps the node's relative load under
 * `limit`. It is negative if the node is over already. */
double kvs_share_that_fits(const kvs_search *search, uint32_t node, const double *load,
                           double limit, double max_share);

/* The highest relative load to which the step raises either of its nodes; 0 if it raises neither.
 */
double kvs_step_peak(const kvs_search *search, const kvs_region *region, kvs_step step);

/* Whether the step can be applied, and keeps its nodes under the ceiling. */
bool kvs_step_is_safe(const kvs_search *search, kvs_step step);

/* Applies a step to `share` of its region, which is split off first unless it is the whole. */
kvsched_status kvs_push_share(kvs_search *search, kvs_step step, double share, kvs_reason reason);

#endif
