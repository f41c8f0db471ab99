/* Turns a store's disk into a node's. Regions' sizes are before compression, and a disk's are
 * after it, so a node's disk is measured in the bytes of regions that it can hold. */
#ifndef KVS_JSON_PD_DISKS_H
#define KVS_JSON_PD_DISKS_H

#include "json/pd/model.h"

typedef struct kvs_pd_disks {
    double compression;     /* the bytes of regions in a byte of disk; at least 1 */
    double low_space_ratio; /* the share of its disk past which a store takes no peers */
} kvs_pd_disks;

/* For stores whose peers are counted. It notes what it assumes. */
kvs_pd_disks kvs_pd_measure_disks(kvs_pd *pd);

/* Sets the disk, its limit, and the weight of the node's data. */
void kvs_pd_set_disk(const kvs_pd_disks *disks, const kvs_pd_store *store, kvsched_node *node);

#endif
