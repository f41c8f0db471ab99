/* A simulated LSM store under a fluctuating load of GETs and a steady one of writes. */
#ifndef TOOLS_SIM_IOPS_LSM_H
#define TOOLS_SIM_IOPS_LSM_H

#include <libkvsched/cache.h>

#include "sim/iops/host.h"

typedef struct sim_lsm_options {
    kvsched_options base;
    const char *cache, *keys;
    uint64_t seed, seconds, data_bytes, wave_ns;
    double load, swing, write_load;
} sim_lsm_options;

void sim_lsm_options_init(sim_lsm_options *options);

size_t sim_lsm_cache_count(void);

/* The index-th kind of cache; NULL past the last. */
const char *sim_lsm_cache_name(size_t index);

/* The first third of the run warms the cache, and is not measured. */
typedef struct sim_lsm_result {
    const char *cache;
    sim_percentiles get_ms;
    double hit_ratio; /* of page reads */
    double peak_debt; /* at 1, writes would stall */
} sim_lsm_result;

kvsched_status sim_lsm_run(const sim_io_setup *setup, const sim_lsm_options *options,
                           const kvsched_cache_options *cache, sim_io_result *io,
                           sim_lsm_result *result, kvsched_error *error);

#endif
