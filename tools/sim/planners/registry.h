/* The library's planners together with the baselines, for commands and tests that run any of them.
 * The library's are read from its `policy` option. To add a baseline, add it to registry.c. */
#ifndef TOOLS_SIM_PLANNERS_REGISTRY_H
#define TOOLS_SIM_PLANNERS_REGISTRY_H

#include <libkvsched.h>

/* The index-th name, the library's first, or NULL past the last: an option's `choice`. */
const char *sim_planner_name(size_t index);

/* How many of those are the library's. */
size_t sim_builtin_planner_count(void);

/* Points the options at the planner with one of those names. */
void sim_planner_choose(kvsched_plan_options *options, const char *name);

#endif
