/* Reads our own cluster format, which docs/formats.md specifies. */
#ifndef KVS_JSON_CLUSTER_READ_H
#define KVS_JSON_CLUSTER_READ_H

#include "json/source.h"

/* A failure may leave a half-built `*cluster`, for the caller to destroy. */
kvsched_status kvs_read_cluster_file(const kvs_source *source, kvsched_cluster_options options,
                                     kvsched_cluster **cluster, kvsched_error *error);

#endif
