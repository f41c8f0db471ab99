/* The private part of a ticket, and how a ticket is issued. */
#ifndef KVS_REPLICA_SELECTOR_TICKET_H
#define KVS_REPLICA_SELECTOR_TICKET_H

#include "core/time.h"
#include "replica/selector/candidates.h"
#include "replica/selector/hedging.h"
#include "replica/selector/hooks.h"
#include "replica/selector/query.h"

/* It lies in the ticket's reserved space. */
typedef struct __attribute__((may_alias)) kvs_ticket {
    kvsched_selector *_Atomic owner; /* the thread that swaps this for NULL ends the ticket */
    kvs_replica *replica;
    uint64_t started; /* the replica's counter at the pick, for its generation */
    uint64_t sent_ns, key_hash;
    bool large;
    bool is_extra; /* a hedge, or a later ticket of a ranked pick; it earns no hedge budget */
} kvs_ticket;

_Static_assert(sizeof(kvs_ticket) <= sizeof((kvsched_ticket *)0)->reserved, "ticket too large");

static inline kvs_ticket *kvs_ticket_of(kvsched_ticket *ticket)
{
    return (kvs_ticket *)(void *)ticket->reserved;
}

/* Fills in the ticket, tells the policy, and counts the ticket as outstanding. */
static inline void kvs_ticket_issue(kvsched_selector *selector, const kvs_query *query,
                                    const kvs_candidate *candidate, uint64_t now_ns,
                                    kvsched_ticket *ticket)
{
    kvs_replica *replica = candidate->replica;
    kvs_ticket *inner = kvs_ticket_of(ticket);
    inner->replica = replica;
    inner->sent_ns = now_ns;
    inner->key_hash = query->key_hash;
    inner->large = query->large;
    inner->is_extra = query->pick->hedge;
    KVS_STORE(inner->owner, selector);
    ticket->replica = candidate->id;
    ticket->score = candidate->score;
    ticket->health = candidate->health;
    ticket->hedge_at_ns = KVSCHED_NEVER;
    if (selector->options.hedge_budget > 0 && !inner->is_extra)
        ticket->hedge_at_ns = kvs_time_add(now_ns, kvs_hedging_delay_ns(&selector->hedging));
    if (!KVS_LOAD(selector->has_picked))
        KVS_STORE(selector->has_picked, true);
    if (selector->policy.sent)
        KVS_CALL_HOOK(selector, sent,
                      KVS_REPLICA_VIEW(replica, candidate->outstanding, now_ns, query->large,
                                       query->pick->service_ns));
    /* The counter comes last because memory accesses after an atomic addition must wait for it, and
     * the hook writes to the same cache line. */
    inner->started = KVS_ADD(replica->started, KVS_ONE_TICKET);
}

#endif
