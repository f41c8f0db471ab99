/* Runs a planner on an empty plan, and finishes the plan: kvsched_plan_create(). */
#ifndef KVS_BALANCE_PLANNERS_RUN_H
#define KVS_BALANCE_PLANNERS_RUN_H

#include <libkvsched/plan.h>

typedef enum kvs_plan_mode {
    KVS_PLAN_FULL,
    /* No goal reports, warnings, budget points or lower bound. They can take as long as the plan
     * itself, and the manager plans often. */
    KVS_PLAN_UNREPORTED,
    /* Only the planner's own actions, as for a saved plan. The planner always runs, the goals are
     * reported but not planned for, and there are no budget points or lower bound. */
    KVS_PLAN_REPLAY,
} kvs_plan_mode;

kvsched_status kvs_plan_create(const kvsched_cluster *cluster, const kvsched_plan_options *options,
                               kvs_plan_mode mode, kvsched_plan **plan, kvsched_error *error);

#endif
