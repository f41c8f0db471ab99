/* Turns PD's rates of keys, bytes and queries into loads. */
#ifndef KVS_JSON_PD_LOADS_H
#define KVS_JSON_PD_LOADS_H

#include "json/pd/model.h"

/* Sums the rates on each store, and chooses the dimensions. Every region must have its leader among
 * its peers. */
void kvs_pd_measure_loads(kvs_pd *pd, kvsched_cluster_options *options);

/* Each is for after kvs_pd_measure_loads(), and leaves a nearly idle cluster with no load. */
void kvs_pd_set_region_loads(const kvs_pd *pd, const kvs_pd_region *from, kvsched_region *region);
void kvs_pd_set_other_load(const kvs_pd *pd, const kvs_pd_store *store, kvsched_node *node);

#endif
