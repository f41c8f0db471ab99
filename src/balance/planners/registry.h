/* The one list of built-in planners. To add a planner, add it to registry.c. The `policy` option's
 * choices come from this list, and through them the command's help, --compare, the simulators, the
 * fuzzer and the tests of all planners. */
#ifndef KVS_BALANCE_PLANNERS_REGISTRY_H
#define KVS_BALANCE_PLANNERS_REGISTRY_H

#include <libkvsched/plan.h>

/* The index-th built-in planner, or NULL past the last. */
const kvsched_planner *kvs_planner_at(size_t index);

#endif
