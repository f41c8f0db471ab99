/* Ends tickets, and takes replicas' feedback. */
#include "core/check.h"
#include "core/error.h"
#include "core/sized.h"
#include "core/time.h"
#include "replica/selector/health.h"
#include "replica/selector/hedging.h"
#include "replica/selector/hooks.h"
#include "replica/selector/invariants.h"
#include "replica/selector/large_keys.h"
#include "replica/selector/ticket.h"

static const kvsched_feedback no_feedback = {sizeof no_feedback};

/* Points `*feedback` at a struct of our own release, copying only if the caller's is not. */
static kvsched_status read_feedback(const kvsched_feedback **feedback, kvsched_feedback *copy)
{
    if (!*feedback) {
        *feedback = &no_feedback;
    } else if ((*feedback)->struct_size != sizeof *copy) {
        KVS_TRY(kvs_sized_read(copy, sizeof *copy, *feedback, "feedback", NULL));
        *feedback = copy;
    }
    return KVSCHED_OK;
}

static void apply_busy_hint(kvs_replica *replica, const kvsched_feedback *feedback, uint64_t now_ns)
{
    if (feedback->busy_ns)
        KVS_STORE(replica->busy_until_ns, kvs_time_add(now_ns, feedback->busy_ns));
}

/* The replica's outstanding tickets, including this one. It is 0 if the replica has left since the
 * pick, or if the host has ended copies of tickets until none is counted. */
static uint64_t outstanding_with(const kvs_ticket *ticket, uint64_t ended)
{
    if ((ended ^ ticket->started) & KVS_GENERATION_MASK)
        return 0;
    return kvs_count_outstanding(ended, KVS_LOAD(ticket->replica->started));
}

static void increment_ended(const kvs_ticket *ticket, uint64_t ended)
{
    while (!atomic_compare_exchange_weak(&ticket->replica->ended, &ended, ended + KVS_ONE_TICKET))
        if (!outstanding_with(ticket, ended))
            return;
}

static void count_outcome(kvsched_selector *selector, kvsched_outcome outcome)
{
    if (outcome == KVSCHED_OUTCOME_FAILURE)
        KVS_ADD(selector->failures, 1);
    else if (outcome == KVSCHED_OUTCOME_TIMEOUT)
        KVS_ADD(selector->timeouts, 1);
    else if (outcome == KVSCHED_OUTCOME_CANCEL)
        KVS_ADD(selector->cancels, 1);
}

static void record_attempt(kvsched_selector *selector, const kvs_ticket *ticket,
                           uint64_t outstanding, kvsched_outcome outcome,
                           const kvsched_feedback *feedback, uint64_t now_ns)
{
    uint64_t latency_ns = (uint64_t)kvs_elapsed(ticket->sent_ns, now_ns);
    if (selector->policy.ended)
        KVS_CALL_HOOK(selector, ended,
                      KVS_REPLICA_VIEW(ticket->replica, outstanding, now_ns, ticket->large, 0),
                      outcome, latency_ns, feedback);
    apply_busy_hint(ticket->replica, feedback, now_ns);
    if (outcome == KVSCHED_OUTCOME_REPLY) {
        if (KVS_LOAD(ticket->replica->failure_share) > 0)
            kvs_health_record_success(ticket->replica);
    } else if (outcome != KVSCHED_OUTCOME_CANCEL) {
        kvs_health_record_failure(selector, ticket->replica, outcome, now_ns);
    }
    if (ticket->key_hash && feedback->size_bytes)
        kvs_large_keys_record(&selector->large_keys, ticket->key_hash,
                              feedback->size_bytes >= selector->options.large_bytes);
    if (selector->options.hedge_budget > 0 && !ticket->is_extra)
        kvs_hedging_observe(&selector->hedging, &selector->options, outcome, latency_ns);
}

kvsched_status kvsched_selector_finish(kvsched_selector *selector, kvsched_ticket *ticket,
                                       kvsched_outcome outcome, const kvsched_feedback *feedback,
                                       uint64_t now_ns)
{
    if (!selector || !ticket || (unsigned)outcome > KVSCHED_OUTCOME_CANCEL)
        return KVSCHED_INVALID;
    kvsched_feedback copy;
    KVS_TRY(read_feedback(&feedback, &copy));
    kvs_ticket *inner = kvs_ticket_of(ticket);
    kvsched_selector *owner = selector;
    if (!atomic_compare_exchange_strong(&inner->owner, &owner, NULL)) {
        KVS_ADD(selector->ended_twice, !owner);
        return owner ? KVSCHED_INVALID : KVSCHED_STALE;
    }
    count_outcome(selector, outcome);
    uint64_t ended = atomic_load(&inner->replica->ended),
             outstanding = outstanding_with(inner, ended);
    if (!outstanding)
        return KVSCHED_OK;
    record_attempt(selector, inner, outstanding - 1, outcome, feedback, now_ns);
    increment_ended(inner, ended); /* last, for the reason given in kvs_ticket_issue() */
    KVS_CHECK(kvs_selector_check_unlocked(selector, inner->replica));
    return KVSCHED_OK;
}

kvsched_status kvsched_selector_report(kvsched_selector *selector, uint64_t id,
                                       const kvsched_feedback *feedback, uint64_t now_ns)
{
    if (!selector || !feedback)
        return KVSCHED_INVALID;
    kvsched_feedback copy;
    KVS_TRY(read_feedback(&feedback, &copy));
    kvs_replica *replica = kvs_replica_find(&selector->table, id);
    if (!replica)
        return KVSCHED_NOT_FOUND;
    apply_busy_hint(replica, feedback, now_ns);
    if (selector->policy.reported)
        selector->policy.reported(
            selector->policy.context,
            KVS_REPLICA_VIEW(replica, kvs_replica_outstanding(replica), now_ns, false, 0),
            feedback);
    return KVSCHED_OK;
}
