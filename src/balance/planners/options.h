/* The options of a plan, which include the choice of its planner. */
#ifndef KVS_BALANCE_PLANNERS_OPTIONS_H
#define KVS_BALANCE_PLANNERS_OPTIONS_H

#include <libkvsched/plan.h>

/* An arbitrary bound on the option `tolerance`. */
#define KVS_MAX_TOLERANCE 1000

/* Checks a host's options, copies them to `ours`, and finds the planner that they choose. */
kvsched_status kvs_plan_options_load(kvsched_plan_options *ours, const kvsched_plan_options *theirs,
                                     kvsched_planner *planner, kvsched_error *error);

#endif
