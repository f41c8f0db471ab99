/* What the stabilizer's policies are compared with: no limiter, and Calcspar's other allocations.
 */
#ifndef TOOLS_SIM_IOPS_BASELINES_H
#define TOOLS_SIM_IOPS_BASELINES_H

#include <libkvsched/stabilizer.h>

/* The index-th policy's name, the library's first; NULL past the last. */
const char *sim_io_policy_name(size_t index);

/* Makes the options use the policy of one of those names. */
void sim_io_policy_choose(kvsched_stabilizer_options *options, const char *name);

#endif
