/* The one list of built-in planners. To add a planner, add it to registry.c. The `policy` option's
 * choices come from this list, and through them the command's help, --compare, the simulators, the
 * fuzzer and the tests of all planners. */
#ifndef KVS_BALANCE_PLANNERS_REGISTRY_H
#define KVS_BALANCE_PLANNERS_REGISTRY_H

#include <libkvsched/plan.h>

/* The index-th planner's name, or NULL past the last. */
const char *kvs_planner_name(size_t index);

/* `name` must be one of those names. */
const kvsched_planner *kvs_planner_find(const char *name);

#endif
