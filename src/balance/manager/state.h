/* The manager's state machine. The state says whether tasks may start, and what the next decision
 * does (decide.c). docs/live-balancing.md has the diagram. */
#ifndef KVS_BALANCE_MANAGER_STATE_H
#define KVS_BALANCE_MANAGER_STATE_H

#include <stdbool.h>

typedef enum kvs_manager_state {
    /* The snapshot is no basis for orders: the last beat ended without a decision, or a transfer or
     * a move that the snapshot counts as done has failed. The plan is kept, and the next decision
     * resumes it. This is the initial state. */
    KVS_STATE_SUSPENDED,

    /* No task waits, though orders may still run. A decision plans if there is cause to. */
    KVS_STATE_MONITORING,

    /* The last decision left tasks waiting, and no split is in progress. A decision checks that the
     * tasks that still wait are legal and would do their job. */
    KVS_STATE_EXECUTING,

    /* A split has been ordered. Loads are uncertain until its regions have been measured, so a
     * decision neither checks the plan nor makes one. Tasks of other regions go on. */
    KVS_STATE_MEASURING,

    /* The splits have been measured, and no decision has been made since. The plan assumed the
     * shares that it ordered, so the next decision also tries a new plan on the measured ones. */
    KVS_STATE_MEASURED,

    /* Something that the plan relied on has changed. The next decision discards the plan and the
     * retry timer. */
    KVS_STATE_INVALIDATED
} kvs_manager_state;

typedef enum kvs_manager_event {
    KVS_EVENT_TASKS_WAITING,      /* a decision has made or kept waiting tasks */
    KVS_EVENT_NO_TASK_WAITING,    /* a decision has found none, or has dropped them */
    KVS_EVENT_SPLIT_IN_PROGRESS,  /* a split is ordered, or a decision finds one unfinished */
    KVS_EVENT_SPLITS_MEASURED,    /* the last pending split has been measured */
    KVS_EVENT_SNAPSHOT_UNUSABLE,  /* a beat made no decision, or a transfer or a move failed */
    KVS_EVENT_CONDITIONS_CHANGED, /* the mode, a pin or a node's state has changed */
    KVS_EVENT_PLAN_DISCARDED,     /* a decision has acted on that */
    KVS_MANAGER_EVENTS
} kvs_manager_event;

/* The only way in which the state changes. Asserts that the event can happen in this state. */
void kvs_state_transition(kvs_manager_state *state, kvs_manager_event event);

static inline bool kvs_state_allows_orders(kvs_manager_state state)
{
    return state == KVS_STATE_EXECUTING || state == KVS_STATE_MEASURING;
}

#endif
