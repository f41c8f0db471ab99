/* Sorts a quantity, such as the bytes, into classes of regions that the rules treat alike. Within a
 * class regions are taken to divide freely, so a million of them make a problem of a few rows. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_CLASSES_H
#define KVS_BALANCE_PLAN_ATTAINABLE_CLASSES_H

#include "balance/cluster/crowding.h"

/* What the rules need to know of a class. Groups are values of kvs_region's `group`. */
typedef struct kvs_class_shape {
    uint16_t allowed_as, preferred_as; /* groups with the same nodes; 0 for no restriction */
    uint8_t copies, learners;          /* the latter are among the former */
    /* The most copies in one domain of the widest level, or 0 if crowding is to be the least. */
    uint8_t domain_cap;
    bool shares_hosts; /* its replicas do, and may go on doing so */
    bool leads;        /* the amount goes with the leadership, and has one copy */
    bool confined;     /* no node is open to it, so only its holders may have it */
} kvs_class_shape;

typedef struct kvs_class {
    kvs_class_shape shape;
    double amount;        /* of one copy */
    uint32_t last_holder; /* or KVS_ABSENT */
} kvs_class;

/* A node that is not open to a class, but may keep the part of it that it has a replica of. */
typedef struct kvs_holder {
    uint32_t node, previous; /* links the holders of a class */
    double amount;
} kvs_holder;

typedef struct kvs_classes {
    const kvsched_cluster *cluster;
    const kvsched_allocator *allocator;
    bool repairs, places; /* whether the plan has the goals `repair` and `placement` */
    KVS_ARRAY(kvs_class) list;
    KVS_ARRAY(kvs_holder) holders;
    kvs_map class_index, holder_index;
    double *fixed; /* for each node, the amount that can't leave it */
    kvs_spread_table spreads;
    /* These have a place for each group. */
    uint16_t *allowed_as, *preferred_as;
    struct kvs_open_leaders {
        bool any, preferred; /* whether some node could be given a replica and its leadership */
    } * open_leaders;
} kvs_classes;

/* Each call returns false if memory ran out. Free the classes also then. */
bool kvs_classes_init(kvs_classes *classes, const kvsched_cluster *cluster, uint64_t goals,
                      const kvsched_allocator *allocator);
void kvs_classes_free(kvs_classes *classes);

/* These add an amount that is on each of a region's replicas, on its leader, or on each follower.
 */
bool kvs_classes_add_replicas(kvs_classes *classes, const kvs_region *region, double amount);
bool kvs_classes_add_leader(kvs_classes *classes, const kvs_region *region, double amount);
bool kvs_classes_add_followers(kvs_classes *classes, const kvs_region *region, double amount);

/* Whether the node may be given more of a class. */
bool kvs_class_is_open(const kvsched_cluster *cluster, const kvs_class_shape *shape, uint32_t node);

#endif
