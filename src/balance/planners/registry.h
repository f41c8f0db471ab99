#ifndef KVS_BALANCE_PLANNERS_REGISTRY_H
#define KVS_BALANCE_PLANNERS_REGISTRY_H

#include <libkvsched/plan.h>

/* The index-th built-in planner, or NULL past the last. */
const kvsched_planner *kvs_planner_at(size_t index);

#endif
