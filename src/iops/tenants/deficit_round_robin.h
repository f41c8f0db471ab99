/* Deficit round robin. A member is served while its deficit is positive, and pays afterwards.
 *
 * A fixed quantum makes many idle rounds when weights are small, and long turns when they are
 * large. Here each round hands out about one typical cost for each member, divided by weight, so a
 * pick takes constant time on average whatever the weights and costs. */
#ifndef KVS_IOPS_TENANTS_DEFICIT_ROUND_ROBIN_H
#define KVS_IOPS_TENANTS_DEFICIT_ROUND_ROBIN_H

#include <stdint.h>

#include "core/list.h"

typedef struct kvs_member {
    kvs_link link;
    uint64_t weight; /* as it joined; 0 outside the ring. Whole, so that the sum never drifts */
    double deficit;
} kvs_member;

typedef struct kvs_ring {
    kvs_link members;
    uint64_t count, weight;
    uint64_t turns_left; /* in this round */
    double quantum;      /* for a unit of weight, in this round */
    double typical_cost;
} kvs_ring;

static inline void kvs_ring_init(kvs_ring *ring)
{
    *ring = (kvs_ring){.typical_cost = 1};
    kvs_list_init(&ring->members);
}

/* Makes a member's weight `weight`; with 0 it leaves. It keeps its deficit while away. */
static inline void kvs_ring_place(kvs_ring *ring, kvs_member *member, uint64_t weight)
{
    if (member->weight == weight)
        return;
    if (!member->weight) {
        kvs_list_append(&ring->members, &member->link);
        ring->count++;
    } else if (!weight) {
        kvs_list_remove(&member->link);
        ring->count--;
    }
    ring->weight += weight - member->weight;
    member->weight = weight;
}

/* Whose turn it is; the ring must not be empty. It stays so until that member pays. */
kvs_member *kvs_ring_pick(kvs_ring *ring);

/* A turn follows its quantum at once. If it came a round later, a member that leaves after each I/O
 * and joins again at the back would lose two turns in three. */
static inline void kvs_ring_end_turn_if_spent(kvs_ring *ring, kvs_member *member)
{
    if (member->deficit > 0)
        return;
    kvs_list_remove(&member->link);
    kvs_list_append(&ring->members, &member->link);
}

static inline void kvs_ring_pay(kvs_ring *ring, kvs_member *member, double cost)
{
    member->deficit -= cost;
    ring->typical_cost += (cost - ring->typical_cost) / 64;
    kvs_ring_end_turn_if_spent(ring, member);
}

#endif
