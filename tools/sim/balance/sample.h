/* Made-up clusters for tests and benchmarks. */
#ifndef TOOLS_SIM_BALANCE_SAMPLE_H
#define TOOLS_SIM_BALANCE_SAMPLE_H

#include <libkvsched.h>

typedef struct sim_sample {
    unsigned nodes, regions; /* each with ids from 1; three nodes at least hold regions */
    unsigned empty_nodes;    /* the last this many nodes hold no regions */
    bool zoned;              /* in three zones, with a replica in each; needs nodes in threes */
    /* Regions are alike, and dealt out in turn. Otherwise they lie at random, with Mixgraph's
     * hotness, Pareto value sizes, and any mix of reads and writes. */
    bool even;
    uint64_t seed;
    /* Each may be NULL, and may change what is about to be added. */
    void (*adjust_node)(kvsched_node *node);
    void (*adjust_region)(kvsched_region *region);
} sim_sample;

/* Regions have three replicas. NULL if memory runs out. */
kvsched_cluster *sim_sample_cluster(sim_sample sample);

#endif
