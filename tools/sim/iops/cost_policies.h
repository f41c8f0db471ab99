/* The units in which the simulated tenant scheduler can count I/O: VOPs, and the baselines. */
#ifndef TOOLS_SIM_IOPS_COST_POLICIES_H
#define TOOLS_SIM_IOPS_COST_POLICIES_H

#include <libkvsched/tenants.h>

/* What was measured on the device. */
typedef struct sim_calibration {
    kvsched_costs *costs;
    double min_iops, min_kib; /* a second, each under the load that was worst for it */
} sim_calibration;

size_t sim_cost_policy_count(void);

/* The index-th policy's name, or NULL past the last. The first counts VOPs. */
const char *sim_cost_policy_name(size_t index);

/* Sets the cost model and the capacity in `options` for the policy of one of those names. It may
 * replace the model in `measured->costs`. */
kvsched_status sim_cost_policy_apply(const char *name, const sim_calibration *measured,
                                     kvsched_tenants_options *options, kvsched_error *error);

#endif
