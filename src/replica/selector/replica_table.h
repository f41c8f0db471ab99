/* A selector's replicas, in a hash table that never moves, so that picks read it with no lock. */
#ifndef KVS_REPLICA_SELECTOR_REPLICA_TABLE_H
#define KVS_REPLICA_SELECTOR_REPLICA_TABLE_H

#include <libkvsched/replica.h>

#include "core/random.h"
#include "replica/selector/relaxed.h"

enum {
    KVS_PRESENT = 1,
    KVS_DRAINING = 2,
    KVS_FAR = 4,
    KVS_TAKES_LARGE = 8
};

/* Ticket counters carry the slot's generation in their low bits. One atomic step then both counts
 * and tells whether the replica is still the one that the ticket was for. */
enum {
    KVS_ONE_TICKET = 1 << 16,
    KVS_GENERATION = KVS_ONE_TICKET - 1
};

typedef struct kvs_replica {
    /* Seldom written, so that this cache line stays shared. */
    _Alignas(KVS_CACHE_LINE) _Atomic uint64_t id;
    _Atomic uint32_t flags;
    uint32_t relapses;
    _Atomic double cost; /* 1 / weight */
    _Atomic uint64_t ejected_until_ns, busy_until_ns;
    _Atomic uint64_t warm_at_ns; /* the end of slow start; never before the end of an ejection */
    _Atomic double failure_share;

    _Alignas(KVS_CACHE_LINE) _Atomic uint64_t started;
    _Atomic uint64_t ended;
    _Atomic uint64_t policy_state[KVSCHED_POLICY_STATE_WORDS];
} kvs_replica;

typedef struct kvs_replica_table {
    kvs_replica *slots;
    size_t mask;
    unsigned shift;
    _Atomic size_t longest_probe;
} kvs_replica_table;

static inline size_t kvs_replica_home(const kvs_replica_table *table, uint64_t id)
{
    return (size_t)((id * KVS_RANDOM_STEP) >> table->shift);
}

static inline kvs_replica *kvs_replica_find(const kvs_replica_table *table, uint64_t id)
{
    size_t home = kvs_replica_home(table, id);
    kvs_replica *replica = &table->slots[home];
    for (size_t at = home;; replica = &table->slots[++at & table->mask]) {
        uint32_t flags = atomic_load_explicit(&replica->flags, memory_order_acquire);
        if (__builtin_expect(flags && KVS_LOAD(replica->id) == id, 1))
            return replica;
        if (at - home >= KVS_LOAD(table->longest_probe))
            return NULL;
    }
}

/* Counters read a moment apart may cross. A mask, as a branch would often be guessed wrong. */
static inline uint64_t kvs_tickets_between(uint64_t ended, uint64_t started)
{
    int64_t difference = (int64_t)(started - ended);
    return (uint64_t)(difference & ~(difference >> 63)) / KVS_ONE_TICKET;
}

static inline uint64_t kvs_replica_outstanding(const kvs_replica *replica)
{
    return kvs_tickets_between(KVS_LOAD(replica->ended), KVS_LOAD(replica->started));
}

static inline void kvs_replica_forget(kvs_replica *replica)
{
    for (size_t i = 0; i < KVSCHED_POLICY_STATE_WORDS; i++)
        KVS_STORE(replica->policy_state[i], 0);
    KVS_STORE(replica->failure_share, 0);
}

#endif
