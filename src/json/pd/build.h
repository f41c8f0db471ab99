/* Turns what PD's dumps say into a cluster, and notes what it has to assume. Stores, regions and
 * peers go in order of id, so that the order of keys and files changes nothing. */
#ifndef KVS_JSON_PD_BUILD_H
#define KVS_JSON_PD_BUILD_H

#include "json/pd/model.h"

/* A failure may leave a half-built `*cluster`, for the caller to destroy. */
kvsched_status kvs_pd_build(kvs_pd *pd, kvsched_cluster_options options, kvsched_cluster **cluster,
                            kvsched_error *error);

#endif
