/* The actions of a saved plan, linked by the region that they act on. */
#ifndef KVS_BALANCE_REPLAY_ACTIONS_H
#define KVS_BALANCE_REPLAY_ACTIONS_H

#include <libkvsched/plan.h>

#include "balance/cluster/cluster.h"

typedef struct kvs_listed_action {
    kvsched_action action; /* with the saved plan's ids */
    double region_bytes;   /* of a split: the region's size just before it; 0 if unknown */
    uint32_t subject;      /* the region that it acts on */
    uint32_t part;         /* of a split: the subject that it makes */
    uint32_t next;         /* the next action on the same subject, or KVS_ABSENT */
    bool done;             /* the store has carried it out */
} kvs_listed_action;

/* A region as the saved plan knows it. The id of a part is the plan's own, and the store may have
 * given it to another region, so a part is never found by its id alone. */
typedef struct kvs_subject {
    uint64_t id;
    uint32_t first, last; /* of its actions, or KVS_ABSENT */
    /* Its index in the cluster. KVS_ABSENT if it is gone, or is a part that is yet to be made. */
    uint32_t region;
    bool is_part;
    bool interrupted; /* the replay has found one of its actions illegal */
} kvs_subject;

/* Invariant: `subject_index` maps each id to the latest subject that has it. Zeroed apart from the
 * first two fields, the list is empty. */
typedef struct kvs_action_list {
    const kvsched_allocator *allocator;
    const kvsched_cluster *cluster; /* the newer one */
    KVS_ARRAY(kvs_listed_action) actions;
    KVS_ARRAY(kvs_subject) subjects;
    kvs_map subject_index;
} kvs_action_list;

/* False if memory ran out. */
bool kvs_action_list_append(kvs_action_list *list, const kvsched_action *action,
                            double region_bytes);
void kvs_action_list_free(kvs_action_list *list);

#endif
