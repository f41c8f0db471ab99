/* Measures how far a cluster is from each goal, in the units of kvsched_goal_report. */
#ifndef KVS_BALANCE_PLAN_GOAL_MEASURE_H
#define KVS_BALANCE_PLAN_GOAL_MEASURE_H

#include "balance/cluster/crowding.h"
#include "balance/plan/goal.h"

/* The ways in which one region can miss the goal `placement`. */
typedef enum kvs_misplacement {
    KVS_CROWDED = 1,      /* more than it need be, or two replicas share a host */
    KVS_LACKS_LABELS = 2, /* a replica's node lacks a label that the group requires */
    KVS_UNFIT_LEADER = 4, /* the leader's node is down, or may not lead */
    KVS_LEADER_AWAY = 8   /* the leader's node is not one that the group prefers */
} kvs_misplacement;

/* A set of kvs_misplacement. */
unsigned kvs_misplacements(const kvsched_cluster *cluster, const kvs_spread_table *spreads,
                           const kvs_region *region);

typedef struct kvs_goal_measure {
    double distance;
    bool met;
    uint32_t node;        /* the worst, for the goals that have shares; otherwise KVS_ABSENT */
    uint32_t group;       /* for `groups`: the worst one on that node, as kvs_region has it */
    double amount, share; /* what that node holds, and its share of that */
    double runner_up;     /* for `groups`: the distance of the second worst group */
} kvs_goal_measure;

/* Fails only for lack of memory. It doesn't use the cluster's allocator, which other threads may.
 */
kvsched_status kvs_measure_goals(const kvsched_cluster *cluster, double tolerance,
                                 const kvsched_allocator *allocator,
                                 kvs_goal_measure measures[KVS_GOAL_COUNT]);

#endif
