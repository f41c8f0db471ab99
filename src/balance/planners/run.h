/* Runs a planner on an empty plan, and finishes the plan: kvsched_plan_create(). */
#ifndef KVS_BALANCE_PLANNERS_RUN_H
#define KVS_BALANCE_PLANNERS_RUN_H

#include <libkvsched/plan.h>

/* The planner's own `has_work`, or the default that kvsched_planner describes. */
bool kvs_planner_has_work(const kvsched_planner *planner, const kvsched_cluster *cluster,
                          const kvsched_plan_options *options);

/* Without a report, the plan has no goal reports, warnings, budget points or lower bound. They can
 * take as long as the plan itself, and the manager plans often. */
kvsched_status kvs_plan_create(const kvsched_cluster *cluster, const kvsched_plan_options *options,
                               bool with_report, kvsched_plan **plan, kvsched_error *error);

#endif
