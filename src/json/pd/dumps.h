/* Reads a set of dumps from TiKV's placement driver (PD) as one cluster. */
#ifndef KVS_JSON_PD_DUMPS_H
#define KVS_JSON_PD_DUMPS_H

#include "json/source.h"

/* Each source is open, and on its first object. A failure may leave a half-built `*cluster`, for
 * the caller to destroy. */
kvsched_status kvs_read_pd_dumps(kvs_source *sources, size_t count, kvsched_cluster_options options,
                                 kvsched_cluster **cluster, kvsched_error *error);

#endif
