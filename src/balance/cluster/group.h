/* A group as planners see it: which nodes its regions may use, and which it prefers as leaders. */
#ifndef KVS_BALANCE_CLUSTER_GROUP_H
#define KVS_BALANCE_CLUSTER_GROUP_H

#include <libkvsched/cluster.h>

enum {
    KVS_NODE_SET_WORDS = (KVSCHED_MAX_NODES + 63) / 64
};

/* A bit for each node. It has room for the most nodes, because they may be added after a group. */
typedef struct kvs_node_set {
    uint64_t words[KVS_NODE_SET_WORDS];
} kvs_node_set;

/* Invariant: each set holds exactly the nodes that have the labels, and is NULL if there are no
 * labels to have. */
typedef struct kvs_group {
    kvs_node_set *allowed, *preferred;
    kvsched_group spec; /* as the host gave it; its strings are in `strings` */
    void *strings;
} kvs_group;

/* Copies a group that has been checked. Its sets start empty. Free it also when this fails. */
bool kvs_group_init(kvs_group *group, const kvsched_group *given,
                    const kvsched_allocator *allocator);
void kvs_group_free(kvs_group *group, const kvsched_allocator *allocator);

/* Puts the index-th node into the sets whose labels it has. */
void kvs_group_match(kvs_group *group, const kvsched_node *node, uint32_t index);

static inline bool kvs_in_node_set(const kvs_node_set *set, uint32_t node)
{
    return set->words[node / 64] >> node % 64 & 1;
}

/* In these two, `group` is NULL for a region that has none. */
static inline bool kvs_group_allows(const kvs_group *group, uint32_t node)
{
    return !group || !group->allowed || kvs_in_node_set(group->allowed, node);
}

/* With no preference, every node is preferred. */
static inline bool kvs_group_prefers(const kvs_group *group, uint32_t node)
{
    return !group || !group->preferred || kvs_in_node_set(group->preferred, node);
}

#endif
