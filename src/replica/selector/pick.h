/* The steps of a pick, for the calls that make several and for held requests. */
#ifndef KVS_REPLICA_SELECTOR_PICK_H
#define KVS_REPLICA_SELECTOR_PICK_H

#include "replica/selector/selector.h"

/* A checked pick, and what is known of its size. */
typedef struct kvs_query {
    const kvsched_pick *pick;
    uint64_t key_hash; /* 0 where sizes are not learnt */
    bool large;
} kvs_query;

typedef struct kvs_candidate {
    kvs_replica *replica;
    uint64_t id;
    uint64_t order; /* the least is best: tier, score and a random tie-break, as one number */
    uint64_t outstanding;
    double score;
    kvsched_replica_health health;
} kvs_candidate;

enum {
    KVS_TIER_SHIFT = 62, /* 0 for the well, 1 for the passed over, 2 for the busy, 3 the ejected */
    KVS_UNDRAWN_SHIFT = 61
};

/* `copy` is used if the caller's struct is of another release. */
kvsched_status kvs_query_read(const kvsched_selector *selector, const kvsched_pick *pick,
                              kvsched_pick *copy, kvs_query *query);

bool kvs_was_tried(const kvsched_pick *pick, uint64_t id);

/* Scores the candidates that may be picked, and returns how many there are. */
size_t kvs_score_candidates(const kvsched_selector *selector, const kvs_query *query,
                            uint64_t now_ns, kvs_candidate *candidates);

/* Moves the best candidate to the front. */
void kvs_bring_best_first(kvs_candidate *candidates, size_t count);

void kvs_issue_ticket(kvsched_selector *selector, const kvs_query *query,
                      const kvs_candidate *candidate, uint64_t now_ns, kvsched_ticket *ticket);

#endif
