/* The fields of kvsched_node that neither version 1 of the cluster file nor a heartbeat carries. */
#ifndef KVS_BALANCE_CLUSTER_PLACEMENT_FIELDS_H
#define KVS_BALANCE_CLUSTER_PLACEMENT_FIELDS_H

#include <libkvsched/cluster.h>

bool kvs_has_other_load(const kvsched_node *node);

/* The name of the first of them that differs from its default, or NULL. A location of one level
 * does not count, because it is a zone. */
const char *kvs_placement_field_in_use(const kvsched_node *node);

#endif
