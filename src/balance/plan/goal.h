/* The goals by index. A goal's bit in kvsched_goal is 1 shifted by its index. */
#ifndef KVS_BALANCE_PLAN_GOAL_H
#define KVS_BALANCE_PLAN_GOAL_H

#include <libkvsched/plan.h>

typedef enum kvs_goal_index {
    KVS_REPAIR,
    KVS_PLACEMENT,
    KVS_DATA,
    KVS_LEADERS,
    KVS_GROUPS,
    KVS_LOAD,
    KVS_GOAL_COUNT
} kvs_goal_index;

/* `leaders` and `groups` allow this many beyond the tolerance, as counts are whole numbers. */
#define KVS_COUNT_SLACK 1

/* The index-th goal's name, or NULL past the last. */
const char *kvs_goal_name(size_t index);

static inline bool kvs_has_goal(uint64_t goals, kvs_goal_index goal)
{
    return goals >> goal & 1;
}

/* Whether a plan for these goals takes load over from down nodes, and counts it in the fair shares.
 */
static inline bool kvs_goals_relieve_down_nodes(uint64_t goals)
{
    return goals & (KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_PLACEMENT);
}

#endif
