/* The policies that the I/O simulator can run: the library's, and the baselines to compare them
 * with, which are no limiter and Calcspar's other allocations. */
#ifndef TOOLS_SIM_IOPS_BASELINES_H
#define TOOLS_SIM_IOPS_BASELINES_H

#include <libkvsched/stabilizer.h>

/* The number of the library's policies, as its `policy` option lists them. */
size_t sim_io_builtin_policy_count(void);

/* The number of those and the baselines together. */
size_t sim_io_policy_count(void);

/* The index-th policy's name, the library's first; NULL past the last. */
const char *sim_io_policy_name(size_t index);

/* Makes the options use the policy of one of those names. */
void sim_io_policy_choose(kvsched_stabilizer_options *options, const char *name);

#endif
