/* Turns policies into a cluster's groups. A group can only require labels, so each gets labels of
 * its own, which are put on the stores that its rules match. */
#ifndef KVS_JSON_PD_GROUPS_H
#define KVS_JSON_PD_GROUPS_H

#include "json/pd/key_ranges.h"

enum {
    KVS_PD_LABELS_PER_GROUP = 2 /* for its replicas, and for its leaders */
};

/* Adds a group for each policy that restricts replicas or leaders, and sets the policy's `group`.
 */
kvsched_status kvs_pd_add_groups(const kvs_pd *pd, kvs_pd_policies *policies,
                                 kvsched_cluster *cluster, kvsched_error *error);

/* Writes the labels that groups look for on the index-th store, and gives their number. They last
 * as long as the cluster. */
size_t kvs_pd_group_labels(const kvs_pd_policies *policies, const kvsched_cluster *cluster,
                           uint32_t store, kvsched_label *labels);

#endif
