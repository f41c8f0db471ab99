#include "json/pd/restrictions.h"

#include <inttypes.h>

#include "json/pd/nodes.h"

/* What any cluster shows now and then is an assumption, and the rest are warnings. */
static const struct {
    const char *reason;
    bool is_routine;
} restriction_notes[KVS_PD_UNRESTRICTED] = {
    [KVS_PD_CHANGING] = {"they show no clear leader, or a peer that is changing role", true},
    [KVS_PD_LEADER_RULES] = {"their rules for leaders and followers overlap in part"},
    [KVS_PD_UNKNOWN_LEADER_RULES] = {"some rules place leaders, and these regions' keys are "
                                     "unknown or span several rules"},
    [KVS_PD_UNKNOWN_RULES] = {"their keys are unknown or span several rules"},
    [KVS_PD_UNLISTED_STORE] = {"they have a peer on a store that the stores dump lacks"},
    [KVS_PD_RESERVED_STORE] = {"a rule that was not given puts a peer on a reserved store"},
    [KVS_PD_EXTRA_PEERS] = {"they have more peers than their rules ask for"},
    [KVS_PD_UNMATCHED_RULE] = {"one of their rules matches no store in the dumps"},
    [KVS_PD_OTHER_LOCATIONS] = {"one of their rules has other location labels than the cluster"},
    [KVS_PD_PEER_RULES] = {"a move could break their placement rules, which leaves their drains "
                           "and repairs to PD"},
    [KVS_PD_NO_REPLACEMENT] = {"their rules allow no store to replace a peer that is down"},
    [KVS_PD_SPECIAL_PEER] = {"they have a learner, a witness, or a down or pending peer", true},
};

static const kvs_pd_store *store_at(const kvs_pd *pd, const kvs_pd_region *region, int slot)
{
    return &pd->stores.items[region->peers[slot].store];
}

/* The region's voters that share a domain with the store, other than the one in `except`. */
static unsigned voters_beside(const kvs_pd *pd, const kvs_pd_region *region,
                              const kvs_pd_store *store, unsigned level, int except)
{
    unsigned count = 0;
    for (int slot = 0; slot < region->peer_count; slot++)
        count += slot != except && region->peers[slot].role != KVSCHED_ROLE_LEARNER &&
                 store_at(pd, region, slot)->domains[level] == store->domains[level];
    return count;
}

/* With as many voters in each domain, a move to another domain would raise the crowding. So moves
 * stay within domains, and keep any rule that matches whole domains. */
static bool stays_in_domains(const kvs_pd *pd, const kvs_pd_policy *policy,
                             const kvs_pd_region *region)
{
    bool even = policy->domains;
    for (int slot = 0; even && slot < region->peer_count; slot++)
        even = kvs_in_node_set(&policy->allowed, region->peers[slot].store) &&
               voters_beside(pd, region, store_at(pd, region, slot), policy->level, -1) *
                       policy->domains ==
                   region->peer_count;
    return even;
}

/* A leader preference keeps the peer that a leader rule needs only while that peer leads and is up.
 */
static bool may_go_anywhere(const kvs_pd *pd, const kvs_pd_policy *policy,
                            const kvs_pd_region *region)
{
    return policy->uniform && (!kvs_pd_prefers_leaders(policy) ||
                               (kvs_in_node_set(&policy->preferred, region->leader) &&
                                pd->stores.items[region->leader].state == KVSCHED_NODE_UP));
}

/* With no other target a repair may raise the crowding, which these rules would not forgive. */
static bool has_replacement(const kvs_pd *pd, const kvs_pd_policy *policy,
                            const kvs_pd_region *region, int slot, bool in_its_domain)
{
    const kvs_pd_store *lost = store_at(pd, region, slot);
    int isolation = policy->isolation_level;
    if (!in_its_domain && isolation < 0)
        return true;
    for (uint32_t i = 0; i < pd->stores.count; i++) {
        const kvs_pd_store *store = &pd->stores.items[i];
        if (kvs_in_node_set(&policy->allowed, i) &&
            (!in_its_domain || store->domains[policy->level] == lost->domains[policy->level]) &&
            (isolation < 0 || !voters_beside(pd, region, store, (unsigned)isolation, slot)) &&
            kvs_pd_peer_slot(region, i) < 0 && kvs_pd_takes_peers(store))
            return true;
    }
    return false;
}

static kvs_pd_restriction restriction_by_rules(const kvs_pd *pd, const kvs_pd_policy *policy,
                                               const kvs_pd_region *region)
{
    uint64_t learners = 0;
    for (int slot = 0; slot < region->peer_count; slot++)
        learners += region->peers[slot].role == KVSCHED_ROLE_LEARNER;
    /* A learner that no rule asks for is a move or a repair under way. */
    if (learners > policy->learners)
        return KVS_PD_SPECIAL_PEER;
    if (!policy->is_default && region->peer_count - learners > policy->voters)
        return KVS_PD_EXTRA_PEERS;
    if (policy->unmatched || policy->isolates_otherwise)
        return policy->unmatched ? KVS_PD_UNMATCHED_RULE : KVS_PD_OTHER_LOCATIONS;
    bool anywhere = may_go_anywhere(pd, policy, region);
    if (!anywhere && !stays_in_domains(pd, policy, region))
        return KVS_PD_PEER_RULES;
    for (int slot = 0; slot < region->peer_count; slot++)
        if (store_at(pd, region, slot)->state == KVSCHED_NODE_DOWN &&
            !has_replacement(pd, policy, region, slot, !anywhere))
            return KVS_PD_NO_REPLACEMENT;
    return KVS_PD_UNRESTRICTED;
}

/* A move would risk the quorum of a region that has a lagging peer, and pd-ctl can't name a witness
 * when it sets a region's peers. Replacing a peer on a store that is gone matters more. */
static kvs_pd_restriction restriction_by_peers(const kvs_pd *pd, const kvs_pd_region *region)
{
    bool special = false, needs_replacement = false;
    for (int slot = 0; slot < region->peer_count; slot++) {
        const kvs_pd_peer *peer = &region->peers[slot];
        const kvs_pd_store *store = store_at(pd, region, slot);
        if (pd->has_stores && !store->meta)
            return KVS_PD_UNLISTED_STORE;
        special |= peer->lagging || peer->role == KVSCHED_ROLE_WITNESS;
        needs_replacement |= store->state == KVSCHED_NODE_DOWN ||
                             (store->state == KVSCHED_NODE_DRAINING && peer->lagging);
    }
    return special && !needs_replacement ? KVS_PD_SPECIAL_PEER : KVS_PD_UNRESTRICTED;
}

static kvs_pd_restriction restriction_of(const kvs_pd *pd, const kvs_pd_policies *policies,
                                         const kvs_pd_policy *policy, const kvs_pd_region *region)
{
    if (region->changing)
        return KVS_PD_CHANGING;
    for (size_t i = 0; !policy && i < policies->distinct.count; i++)
        if (kvs_pd_prefers_leaders(&policies->distinct.items[i]) ||
            policies->distinct.items[i].fixes_leader)
            return KVS_PD_UNKNOWN_LEADER_RULES;
    if (!policy)
        return KVS_PD_UNKNOWN_RULES;
    if (policy->fixes_leader)
        return KVS_PD_LEADER_RULES;
    for (int slot = 0; policy->is_default && slot < region->peer_count; slot++)
        if (!kvs_in_node_set(&policy->allowed, region->peers[slot].store))
            return KVS_PD_RESERVED_STORE;
    kvs_pd_restriction by_peers = restriction_by_peers(pd, region);
    return by_peers != KVS_PD_UNRESTRICTED ? by_peers : restriction_by_rules(pd, policy, region);
}

kvs_pd_restriction kvs_pd_restrict(kvs_pd_restrictions *restrictions, const kvs_pd *pd,
                                   const kvs_pd_policies *policies, const kvs_pd_policy *policy,
                                   const kvs_pd_region *region)
{
    kvs_pd_restriction found = restriction_of(pd, policies, policy, region);
    if (found != KVS_PD_UNRESTRICTED && !restrictions->counts[found].regions++) {
        restrictions->counts[found].first_region = region->id;
        restrictions->counts[found].first_rule =
            policy && !policy->is_default ? policy->rule : NULL;
    }
    return found;
}

void kvs_pd_state_restrictions(const kvs_pd_restrictions *restrictions, kvs_pd *pd)
{
    for (size_t i = 0; i < KVS_PD_UNRESTRICTED; i++) {
        const kvs_pd_rule *rule = restrictions->counts[i].first_rule;
        bool is_routine = restriction_notes[i].is_routine;
        if (!restrictions->counts[i].regions)
            continue;
        rule = is_routine ? NULL : rule;
        pd->lost_a_note |= !kvs_append_note(
            pd->allocator, is_routine ? &pd->assumptions : &pd->warnings,
            "Regions that %s, because %s: %zu, such as region %" PRIu64 "%s%.60s%s%.60s.",
            i <= KVS_PD_LAST_PINNING ? "are left alone" : "take only leader transfers",
            restriction_notes[i].reason, restrictions->counts[i].regions,
            restrictions->counts[i].first_region, rule ? " under the rule " : "",
            rule ? rule->group : "", rule ? "/" : "", rule ? rule->id : "");
    }
}
