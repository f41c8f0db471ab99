/* The most even division of the data, of the leaders or of a load that the rules leave possible,
 * relative to the nodes' weights.
 *
 * It is a relaxation, so a plan may fall short of it. Regions divide freely, each quantity is
 * divided without regard to the others, and a region that is not at the least crowding is held only
 * to its most replicas in one domain of the widest level. The host's veto is not asked. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_DIVISION_H
#define KVS_BALANCE_PLAN_ATTAINABLE_DIVISION_H

#include "balance/plan/attainable/constraint.h"

/* The results only converge, so an amount within this fraction of a share is taken as that share.
 */
#define KVS_ATTAINABLE_PRECISION 1e-5

/* A quantity is one of these, or the index of a dimension of load. */
enum {
    KVS_QUANTITY_BYTES = KVS_DIMS,
    KVS_QUANTITY_LEADERS,
    KVS_QUANTITY_GROUPS /* plus a value of kvs_region's `group`: the count of its replicas */
};

typedef struct kvs_division {
    unsigned quantity;
    kvs_classes classes;
    kvs_filling filling;       /* its nodes' totals are the result */
    kvs_constraint constraint; /* what keeps it from being even, if it isn't */
    double shared;             /* what the shares divide: all that ends on nodes that aren't down */
} kvs_division;

/* As of the end of a plan for `goals`. False if memory ran out; free the division also then. */
bool kvs_divide_evenly(kvs_division *d, const kvsched_cluster *cluster, uint64_t goals,
                       unsigned quantity, const kvsched_allocator *allocator);
void kvs_division_free(kvs_division *d);

/* The part of the node's total that belongs to no region. */
double kvs_other_amount(const kvs_division *d, uint32_t n);

#endif
