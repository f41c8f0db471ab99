/* Relaxes a limit on a region's crowding to a cap on its replicas in each domain. Caps on nested
 * domains make a matroid, on which the cheapest placement can be found exactly. */
#ifndef KVS_BALANCE_PLANNERS_BOUND_DOMAIN_CAPS_H
#define KVS_BALANCE_PLANNERS_BOUND_DOMAIN_CAPS_H

#include "balance/cluster/crowding.h"

/* How many domains each level has, over all nodes, as a replica may stay on any. */
typedef struct kvs_domain_counts {
    unsigned levels;
    uint32_t domains[KVSCHED_MAX_LEVELS];
} kvs_domain_counts;

/* The most replicas in one domain, for each of the widest `levels` levels. */
typedef struct kvs_domain_caps {
    unsigned levels;
    uint8_t most[KVSCHED_MAX_LEVELS];
} kvs_domain_caps;

kvs_domain_counts kvs_count_domains(const kvsched_cluster *cluster);

/* Caps that `count` replicas keep in every placement whose crowding is at most `limit`. They are a
 * region's learners or the rest of its replicas, and `others` is the number of the other kind. */
kvs_domain_caps kvs_caps_for_crowding(const kvs_domain_counts *counts, kvs_crowding limit,
                                      unsigned count, unsigned others);

#endif
