/* Chooses a split key from sampled requests, between the Libra paper's two bounds. */
#ifndef KVS_SPLIT_BOUNDS_H
#define KVS_SPLIT_BOUNDS_H

#include "split/reservoir.h"

/* Where a sampled request starts, or where a scan ends. */
typedef struct kvs_endpoint {
    const kvsched_splitter_options *options; /* qsort() passes no context */
    const kvs_sample *sample;
    bool is_end;
} kvs_endpoint;

/* Sets the verdict, key, share and crossing of `split`. `endpoints` is scratch space, with
 * room for two for each sample. */
void kvs_split_choose(const kvsched_splitter_options *options, const kvs_reservoir *reservoir,
                      kvs_endpoint *endpoints, double share, kvsched_split *split);

#endif
