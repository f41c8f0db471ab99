/* Load and data over one key space, in which the cluster's regions lie end to end as segments. The
 * store's regions are ranges of it, so their true loads follow from where they are split. */
#ifndef TOOLS_SIM_BALANCE_WORKLOAD_H
#define TOOLS_SIM_BALANCE_WORKLOAD_H

#include <libkvsched.h>

#include "sim/random.h"

enum {
    SIM_SEGMENT_KEYS = 1 << 24,
    SIM_SEGMENT_SLICES = 32 /* load is even within a slice */
};

typedef struct sim_key_range {
    uint64_t first, end;
} sim_key_range;

typedef struct sim_segment {
    double leader_load[KVSCHED_MAX_DIMENSIONS], follower_load[KVSCHED_MAX_DIMENSIONS];
} sim_segment;

typedef struct sim_workload {
    sim_segment *segments;
    double *bytes; /* of each segment, at the start */
    size_t count;
    double growth_factor;                    /* the factor on all bytes */
    double slice_shares[SIM_SEGMENT_SLICES]; /* of a segment's load, hottest first */
    uint64_t seed;
} sim_workload;

/* The slices' loads follow Zipf's law with the exponent `skew`. False if memory runs out. */
bool sim_workload_init(sim_workload *workload, const kvsched_cluster *cluster, double skew,
                       uint64_t seed);
void sim_workload_free(sim_workload *workload);

/* Sets the region's loads and size to those of the keys. */
void sim_workload_measure(const sim_workload *workload, sim_key_range keys, kvsched_region *region);

/* Shuffles the segments' loads, so that the hot spots move. */
void sim_workload_shuffle(sim_workload *workload, sim_random *random);

/* Records `count` requests in the splitter, with keys drawn in proportion to their load in
 * `dimension`. False if memory runs out. */
bool sim_workload_send(const sim_workload *workload, sim_key_range keys, size_t dimension,
                       uint64_t count, sim_random *random, kvsched_splitter *splitter,
                       uint64_t region);

#endif
