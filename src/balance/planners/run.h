/* Runs a planner on an empty plan, and finishes the plan: kvsched_plan_create(). */
#ifndef KVS_BALANCE_PLANNERS_RUN_H
#define KVS_BALANCE_PLANNERS_RUN_H

#include <libkvsched/plan.h>

/* The planner's own `has_work`, or the default that kvsched_planner describes. */
bool kvs_planner_has_work(const kvsched_planner *planner, const kvsched_cluster *cluster,
                          const kvsched_plan_options *options);

#endif
