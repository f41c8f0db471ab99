#include "balance/manager/state.h"

#include "core/check.h"

typedef struct transition {
    unsigned from; /* a set of states */
    kvs_manager_state to;
    unsigned ignored_in; /* the states that the event leaves as they are */
} transition;

#define IN(state) (1U << KVS_STATE_##state)

/* In any state that its row does not name, an event is a bug. */
static const transition transitions[KVS_MANAGER_EVENTS] = {
    [KVS_EVENT_TASKS_WAITING] =
        {
            .from = IN(SUSPENDED) | IN(MONITORING) | IN(MEASURING) | IN(MEASURED),
            .to = KVS_STATE_EXECUTING,
            .ignored_in = IN(EXECUTING),
        },
    [KVS_EVENT_NO_TASK_WAITING] =
        {
            .from = IN(SUSPENDED) | IN(EXECUTING) | IN(MEASURING) | IN(MEASURED),
            .to = KVS_STATE_MONITORING,
        },
    [KVS_EVENT_SPLIT_IN_PROGRESS] =
        {
            .from = IN(SUSPENDED) | IN(EXECUTING),
            .to = KVS_STATE_MEASURING,
            .ignored_in = IN(MEASURING),
        },
    [KVS_EVENT_SPLITS_MEASURED] =
        {
            .from = IN(SUSPENDED) | IN(MEASURING),
            .to = KVS_STATE_MEASURED,
            .ignored_in = IN(INVALIDATED),
        },
    /* MEASURED and INVALIDATED allow no orders either, and the next decision must still see them.
     */
    [KVS_EVENT_SNAPSHOT_UNUSABLE] =
        {
            .from = IN(MONITORING) | IN(EXECUTING) | IN(MEASURING),
            .to = KVS_STATE_SUSPENDED,
            .ignored_in = IN(SUSPENDED) | IN(MEASURED) | IN(INVALIDATED),
        },
    [KVS_EVENT_CONDITIONS_CHANGED] =
        {
            .from = IN(SUSPENDED) | IN(MONITORING) | IN(EXECUTING) | IN(MEASURING) | IN(MEASURED),
            .to = KVS_STATE_INVALIDATED,
            .ignored_in = IN(INVALIDATED),
        },
    [KVS_EVENT_PLAN_DISCARDED] =
        {
            .from = IN(INVALIDATED),
            .to = KVS_STATE_SUSPENDED,
        },
};

#undef IN

void kvs_state_transition(kvs_manager_state *state, kvs_manager_event event)
{
    const transition *row = &transitions[event];
    unsigned current = 1U << *state;
    assert(current & (row->from | row->ignored_in));
    if (current & row->from)
        *state = row->to;
}
