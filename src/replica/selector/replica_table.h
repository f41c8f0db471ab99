/* A selector's replicas, in a hash table with linear probing. The table never moves or grows, so
 * picks read it without a lock. */
#ifndef KVS_REPLICA_SELECTOR_REPLICA_TABLE_H
#define KVS_REPLICA_SELECTOR_REPLICA_TABLE_H

#include <libkvsched/replica.h>

#include "core/memory.h"
#include "core/random.h"
#include "replica/selector/relaxed.h"

/* The bits of a slot's `flags`. */
enum {
    KVS_SLOT_OCCUPIED = 1,
    KVS_SLOT_DRAINING = 2,
    KVS_SLOT_OTHER_ZONE = 4,
    KVS_SLOT_TAKES_LARGE = 8
};

/* A ticket counter holds the slot's generation in its low bits and the count above them. The
 * generation changes when a replica joins or leaves, so one atomic operation both counts a ticket
 * and tells whether the slot still holds the ticket's replica. The width is arbitrary: a ticket is
 * misattributed only if it stays open for a multiple of 65,536 generations. */
enum {
    KVS_GENERATION_BITS = 16,
    KVS_ONE_TICKET = 1 << KVS_GENERATION_BITS,
    KVS_GENERATION_MASK = KVS_ONE_TICKET - 1
};

enum {
    KVS_MAX_BACKOFF_EXPONENT = 3 /* replica.h promises that an ejection grows up to 8 times */
};

/* The range of a replica's weight, as replica.h gives it. */
#define KVS_MIN_REPLICA_WEIGHT 1e-6
#define KVS_MAX_REPLICA_WEIGHT 1e6

/* One slot of the table. */
typedef struct kvs_replica {
    /* These fields are seldom written, so every core can keep this cache line. */
    _Alignas(KVS_CACHE_LINE_BYTES) _Atomic uint64_t id;
    _Atomic uint32_t flags; /* 0 for a free slot; stored last, which publishes the other fields */
    uint32_t backoff_exponent; /* the last ejection lasted `eject_ns` << this; needs the lock */
    _Atomic double inverse_weight;
    _Atomic uint64_t ejected_until_ns; /* 0 if it was never ejected */
    _Atomic uint64_t busy_until_ns;    /* from the replica's own feedback */
    _Atomic uint64_t slow_start_until_ns;
    _Atomic double failure_share; /* an EWMA of 1 for a failure or time-out, and 0 for a reply */

    /* These are written on every request. */
    _Alignas(KVS_CACHE_LINE_BYTES) _Atomic uint64_t started; /* ticket counters */
    _Atomic uint64_t ended;
    _Atomic uint64_t policy_state[KVSCHED_POLICY_STATE_WORDS];
} kvs_replica;

typedef struct kvs_replica_table {
    kvs_replica *slots;
    size_t mask;    /* the number of slots, which is a power of two, less 1 */
    unsigned shift; /* 64 less the logarithm of that number */
    /* The furthest that any replica has been from its home slot. A look-up probes this far rather
     * than up to a free slot, so removal needs no tombstones. */
    _Atomic size_t longest_probe;
} kvs_replica_table;

/* Fibonacci hashing. */
static inline size_t kvs_replica_home(const kvs_replica_table *table, uint64_t id)
{
    return (size_t)((id * KVS_RANDOM_STEP) >> table->shift);
}

/* NULL for an unknown id. Unless the caller holds the selector's lock, another replica may take the
 * slot over at any time. */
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

/* The two counters are read at different moments, so `ended` may be ahead; that gives 0. The sign
 * is masked rather than tested, as a branch would often be mispredicted. */
static inline uint64_t kvs_count_outstanding(uint64_t ended, uint64_t started)
{
    int64_t difference = (int64_t)(started - ended);
    return (uint64_t)(difference & ~(difference >> 63)) / KVS_ONE_TICKET;
}

static inline uint64_t kvs_replica_outstanding(const kvs_replica *replica)
{
    return kvs_count_outstanding(KVS_LOAD(replica->ended), KVS_LOAD(replica->started));
}

static inline void kvs_replica_reset_measurements(kvs_replica *replica)
{
    for (size_t i = 0; i < KVSCHED_POLICY_STATE_WORDS; i++)
        KVS_STORE(replica->policy_state[i], 0);
    KVS_STORE(replica->failure_share, 0);
}

#endif
