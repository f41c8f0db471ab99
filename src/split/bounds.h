/* Chooses a split key from sampled requests, between the Libra paper's two bounds. */
#ifndef KVS_SPLIT_BOUNDS_H
#define KVS_SPLIT_BOUNDS_H

#include "split/reservoir.h"

/* Where a sampled request starts, or where a scan ends. */
typedef struct kvs_edge {
    const kvsched_splitter_options *options; /* qsort() passes no context */
    const kvs_sample *sample;
    bool is_end;
} kvs_edge;

/* Sets the verdict, key, share and crossing of `split`. `edges` is room for two a sample. */
void kvs_split_choose(const kvsched_splitter_options *options, const kvs_reservoir *reservoir,
                      kvs_edge *edges, double share, kvsched_split *split);

#endif
