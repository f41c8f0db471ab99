/* A kinetic tournament: it finds the highest of a set of lines, at a time that never goes back.
 *
 * The nodes form a treap in order of insertion. Each holds a line of its own, the winner of its
 * subtree, and the time until which that result is certain, so a query replays only the matches
 * that have expired. Neighbours are of similar age, so the steeper line soon leads for good and few
 * results ever change. With slopes of 0, it is a priority queue on `key`. It allocates nothing, and
 * a zeroed tournament is empty. */
#ifndef KVS_REPLICA_QUEUE_TOURNAMENT_H
#define KVS_REPLICA_QUEUE_TOURNAMENT_H

#include <libkvsched/core.h>

/* Its height at time t is slope * (t - zero_ns). */
typedef struct kvs_line {
    double slope;     /* not negative */
    uint64_t zero_ns; /* wraps around if it lies before the clock's start */
    struct kvs_tournament_node *node;
} kvs_line;

typedef struct kvs_tournament_node {
    kvs_line winner;         /* a copy of the highest line in this subtree */
    uint64_t valid_until_ns; /* no result in this subtree changes until after this time */
    struct kvs_tournament_node *children[2], *parent;
    kvs_line own;
    uint64_t key;      /* between lines of equal height, the least key wins */
    uint64_t priority; /* the treap's */
} kvs_tournament_node;

/* Invariants, for every node:
 * - Its children point back at it, and have lower priorities.
 * - `winner` is its own line or a child's winner, whichever is highest at `now_ns`, to within
 *   rounding. The order is arbitrary once a line's age has overflowed an int64_t, after 292 years.
 * - `valid_until_ns` is no earlier than `now_ns`, and no later than that of its children. */
typedef struct kvs_tournament {
    kvs_tournament_node *root;
    uint64_t added;  /* how many nodes were ever added, which gives the next its priority */
    uint64_t now_ns; /* the latest time given */
} kvs_tournament;

void kvs_tournament_add(kvs_tournament *tournament, kvs_tournament_node *node, double slope,
                        uint64_t zero_ns, uint64_t key);
void kvs_tournament_remove(kvs_tournament *tournament, kvs_tournament_node *node);

/* Advances the time to `now_ns` if that is later, and returns the winner, or NULL if it is empty.
 */
kvs_tournament_node *kvs_tournament_advance(kvs_tournament *tournament, uint64_t now_ns);

/* For a tournament whose slopes are all 0. KVSCHED_NEVER if it is empty. */
static inline uint64_t kvs_tournament_least_key(const kvs_tournament *tournament)
{
    return tournament->root ? tournament->root->winner.node->key : KVSCHED_NEVER;
}

#endif
