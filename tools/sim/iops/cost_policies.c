#include "sim/iops/cost_policies.h"

#include <assert.h>
#include <string.h>

static kvsched_status count_vops(const sim_calibration *measured, kvsched_tenants_options *options,
                                 kvsched_error *error)
{
    (void)error;
    options->costs = measured->costs;
    return KVSCHED_OK;
}

/* A baseline may promise all of the worst load measured, in its own unit. */
static kvsched_status count_ios(const sim_calibration *measured, kvsched_tenants_options *options,
                                kvsched_error *error)
{
    (void)error;
    options->capacity_vops = measured->min_iops;
    return KVSCHED_OK;
}

static kvsched_status count_bytes(const sim_calibration *measured, kvsched_tenants_options *options,
                                  kvsched_error *error)
{
    static const char by_kib[] = "{\"version\": 1, \"read\": [{\"bytes\": 1024, \"vops\": 1}]}";
    options->costs = measured->costs;
    options->capacity_vops = measured->min_kib;
    return kvsched_costs_read_json(measured->costs, by_kib, strlen(by_kib), error);
}

static const struct cost_policy {
    const char *name;
    kvsched_status (*apply)(const sim_calibration *measured, kvsched_tenants_options *options,
                            kvsched_error *error);
} policies[] = {{"vop", count_vops}, {"iops", count_ios}, {"bytes", count_bytes}};

size_t sim_cost_policy_count(void)
{
    return sizeof policies / sizeof *policies;
}

const char *sim_cost_policy_name(size_t index)
{
    return index < sim_cost_policy_count() ? policies[index].name : NULL;
}

kvsched_status sim_cost_policy_apply(const char *name, const sim_calibration *measured,
                                     kvsched_tenants_options *options, kvsched_error *error)
{
    size_t index = 0;
    while (index < sim_cost_policy_count() && strcmp(policies[index].name, name) != 0)
        index++;
    assert(index < sim_cost_policy_count());
    return policies[index].apply(measured, options, error);
}
