/* Reads a cluster back in its public form, with ids in place of indexes. */
#ifndef KVS_BALANCE_CLUSTER_EXPORT_H
#define KVS_BALANCE_CLUSTER_EXPORT_H

#include "balance/cluster/cluster.h"

kvsched_region kvs_region_export(const kvsched_cluster *cluster, const kvs_region *region);

/* Rounds to a count of bytes, saturating. */
uint64_t kvs_round_bytes(double bytes);

#endif
