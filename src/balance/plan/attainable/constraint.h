/* Names the rule that keeps a division from being even. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_CONSTRAINT_H
#define KVS_BALANCE_PLAN_ATTAINABLE_CONSTRAINT_H

#include "balance/plan/attainable/classes.h"
#include "balance/plan/attainable/water_filling.h"

typedef enum kvs_constraint {
    KVS_LIMITED_BY_DOMAINS,     /* or by hosts */
    KVS_LIMITED_BY_ONE_REPLICA, /* a node holds at most one of each region */
    KVS_LIMITED_BY_LABELS,
    KVS_LIMITED_BY_PREFERENCE,
    KVS_LIMITED_BY_NEVER_LEADS,
    KVS_LIMITED_BY_DISKS,
    KVS_LIMITED_BY_CORDON,
    KVS_LIMITED_BY_HELD_REGIONS, /* pinned, immovable, or with a replica on a down node */
    KVS_LIMITED_BY_OTHER_LOAD,
    KVS_LIMITED_BY_DRAINING, /* no node is over its share, as those that have none keep some */
    KVS_CONSTRAINT_COUNT
} kvs_constraint;

/* Why the fullest node, for its weight, can't give to the emptiest. The trees are those of the
 * classes, and have been filled. */
kvs_constraint kvs_binding_constraint(const kvs_filling *filling, const kvs_classes *classes);

#endif
