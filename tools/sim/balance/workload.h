/* Load and data over one key space, in which the cluster's regions lie end to end as tracts. The
 * store's regions are ranges of it, so their true loads follow from where they are split. */
#ifndef TOOLS_SIM_BALANCE_WORKLOAD_H
#define TOOLS_SIM_BALANCE_WORKLOAD_H

#include <libkvsched.h>

#include "sim/random.h"

enum {
    SIM_TRACT_KEYS = 1 << 24,
    SIM_TRACT_SLICES = 32 /* load is even within a slice */
};

typedef struct sim_keys {
    uint64_t first, end;
} sim_keys;

typedef struct sim_tract {
    double leader_load[KVSCHED_MAX_DIMENSIONS], follower_load[KVSCHED_MAX_DIMENSIONS];
} sim_tract;

typedef struct sim_workload {
    sim_tract *tracts;
    double *bytes; /* of each tract, at the start */
    size_t count;
    double grown;                          /* the factor on all bytes */
    double slice_shares[SIM_TRACT_SLICES]; /* of a tract's load, hottest first */
    uint64_t seed;
} sim_workload;

/* Slices are as hot as Zipf's law with the exponent `skew` says. False for want of memory. */
bool sim_workload_init(sim_workload *workload, const kvsched_cluster *cluster, double skew,
                       uint64_t seed);
void sim_workload_free(sim_workload *workload);

/* Sets the region's loads and size to those of the keys. */
void sim_workload_measure(const sim_workload *workload, sim_keys keys, kvsched_region *region);

/* Deals the tracts' loads out again, so that the hot spots move. */
void sim_workload_shift(sim_workload *workload, sim_random *random);

/* Shows the splitter `count` requests, drawn as the load of `dimension` lies. False for want of
 * memory. */
bool sim_workload_send(const sim_workload *workload, sim_keys keys, size_t dimension,
                       uint64_t count, sim_random *random, kvsched_splitter *splitter,
                       uint64_t region);

#endif
