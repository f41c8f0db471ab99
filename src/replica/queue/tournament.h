/* A kinetic tournament: the highest of a set of lines, at a time that only moves on.
 *
 * Entrants form a treap in order of arrival. Each knows the winner below it and when that may next
 * change, so a query replays only the matches whose time has come. Neighbours are of like age, so
 * the steeper soon leads for good and few matches ever turn. With level lines it is a priority
 * queue on `order`. It allocates nothing, and zeroed, it is empty. */
#ifndef KVS_REPLICA_QUEUE_TOURNAMENT_H
#define KVS_REPLICA_QUEUE_TOURNAMENT_H

#include <libkvsched/core.h>

/* Its height at time t is slope * (t - zero_ns). */
typedef struct kvs_line {
    double slope;
    uint64_t zero_ns; /* wraps, where it lies before the clock's start */
    struct kvs_entrant *entrant;
} kvs_line;

typedef struct kvs_entrant {
    kvs_line winner;
    uint64_t replay_ns; /* no match here or below turns until after this */
    struct kvs_entrant *children[2], *parent;
    kvs_line own;
    uint64_t order;     /* between lines of equal height, the least wins */
    uint64_t seniority; /* below its parent's */
} kvs_entrant;

typedef struct kvs_tournament {
    kvs_entrant *root;
    uint64_t added, now_ns;
} kvs_tournament;

void kvs_tournament_add(kvs_tournament *tournament, kvs_entrant *entrant, double slope,
                        uint64_t zero_ns, uint64_t order);
void kvs_tournament_remove(kvs_tournament *tournament, kvs_entrant *entrant);

/* Moves time on, if `now_ns` is later than any yet, and gives the winner or NULL. */
kvs_entrant *kvs_tournament_winner(kvs_tournament *tournament, uint64_t now_ns);

/* The least `order` among level lines, or KVSCHED_NEVER. */
static inline uint64_t kvs_tournament_least(const kvs_tournament *tournament)
{
    return tournament->root ? tournament->root->winner.entrant->order : KVSCHED_NEVER;
}

#endif
