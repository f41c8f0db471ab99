/* Which need a change of one region's placement serves, with the cluster as it stands. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_NEED_H
#define KVS_BALANCE_PLANNERS_GOALS_NEED_H

#include "balance/planners/goals/assignment.h"

/* In order of priority. The needs of the rows follow, as KVS_NEED_ROWS plus their kind. */
typedef enum kvs_need_kind {
    KVS_NEED_REPAIR,
    KVS_NEED_DRAIN,
    KVS_NEED_PLACEMENT,
    KVS_NEED_DISK_ROOM, /* a replica waits for space on the node */
    KVS_NEED_ROWS
} kvs_need_kind;

typedef struct kvs_need {
    double urgency; /* comparable within a kind; 0 if the change serves no such need */
    kvs_reason reason;
    double excess; /* for a row: its usage over its share, less 1 */
} kvs_need;

/* A change from the placement `before` to `after`. */
typedef struct kvs_change {
    const kvs_region *region;
    kvs_placement before, after;
} kvs_change;

/* `awaited` says of each node whether a replica waits for space on it. */
kvs_need kvs_need_served(const kvs_assignment *assignment, const bool *awaited,
                         const kvs_change *change, unsigned need_kind);

/* Whether the change adds to the violation of a row whose need comes before `need_kind`. */
bool kvs_harms_earlier_need(const kvs_assignment *assignment, const kvs_change *change,
                            unsigned need_kind);

#endif
