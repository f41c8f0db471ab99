/* The general path of a pick, for any policy and any health: it scores a list of candidates. */
#ifndef KVS_REPLICA_SELECTOR_PICK_H
#define KVS_REPLICA_SELECTOR_PICK_H

#include "replica/selector/candidates.h"
#include "replica/selector/query.h"

/* Scores the candidates that are known, untried and not draining, and returns how many there are.
 * `candidates` needs room for the pick's `candidate_count`. */
size_t kvs_pick_score_candidates(const kvsched_selector *selector, const kvs_query *query,
                                 uint64_t now_ns, kvs_candidate *candidates);

/* As kvsched_selector_pick(), for a selector and a ticket that are not NULL. It is never inlined,
 * so that the fast path needs no stack frame for the list. */
kvsched_status kvs_pick_from_list(kvsched_selector *selector, const kvsched_pick *pick,
                                  uint64_t now_ns, kvsched_ticket *ticket);

#endif
