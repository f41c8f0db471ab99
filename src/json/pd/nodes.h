/* Turns stores into a cluster's nodes. */
#ifndef KVS_JSON_PD_NODES_H
#define KVS_JSON_PD_NODES_H

#include "json/pd/key_ranges.h"

/* Whether a move may put a peer on the store, if its disk has room. */
bool kvs_pd_takes_peers(const kvs_pd_store *store);

/* Adds the stores that are not excluded, in order of id, after the groups. */
kvsched_status kvs_pd_add_nodes(kvs_pd *pd, const kvs_pd_policies *policies,
                                kvsched_cluster *cluster, kvsched_error *error);

#endif
