#include "json/pd/policy.h"

#include <string.h>

#include "json/pd/labels.h"
#include "json/pd/locations.h"

static void add_member(kvs_node_set *set, size_t member)
{
    set->words[member / 64] |= UINT64_C(1) << member % 64;
}

static void add_members(kvs_node_set *set, const kvs_node_set *more)
{
    for (size_t i = 0; i < KVS_NODE_SET_WORDS; i++)
        set->words[i] |= more->words[i];
}

static bool sets_meet(const kvs_node_set *a, const kvs_node_set *b)
{
    uint64_t common = 0;
    for (size_t i = 0; i < KVS_NODE_SET_WORDS; i++)
        common |= a->words[i] & b->words[i];
    return common;
}

static bool is_subset(const kvs_node_set *part, const kvs_node_set *whole)
{
    uint64_t outside = 0;
    for (size_t i = 0; i < KVS_NODE_SET_WORDS; i++)
        outside |= part->words[i] & ~whole->words[i];
    return !outside;
}

static bool is_empty_set(const kvs_node_set *set)
{
    return !sets_meet(set, set);
}

void kvs_pd_match_rule(kvs_pd_matched_rule *matched, const kvs_pd *pd, const kvs_pd_rule *rule)
{
    *matched = (kvs_pd_matched_rule){rule, .isolation_covered = kvs_pd_covers_isolation(pd, rule)};
    for (size_t i = 0; i < pd->stores.count; i++)
        if (!pd->stores.items[i].excluded && kvs_pd_rule_matches(rule, &pd->stores.items[i]))
            add_member(&matched->stores, i);
}

/* A rule for learners that matches none of our stores is TiFlash's. */
static bool is_for_tiflash(const kvs_pd_matched_rule *matched)
{
    return matched->rule->is_learner && is_empty_set(&matched->stores);
}

/* The domains of the allowed stores that are in `set`, or that are not. Gives their number. */
static unsigned collect_domains(const kvs_pd *pd, const kvs_pd_policy *policy,
                                const kvs_node_set *set, bool inside, kvs_node_set *domains)
{
    unsigned count = 0;
    *domains = (kvs_node_set){0};
    for (uint32_t i = 0; i < pd->stores.count; i++)
        if (kvs_in_node_set(&policy->allowed, i) && kvs_in_node_set(set, i) == inside) {
            uint16_t domain = pd->stores.items[i].domains[policy->level];
            count += !kvs_in_node_set(domains, domain);
            add_member(domains, domain);
        }
    return count;
}

static void find_whole_domains(kvs_pd_policy *policy, const kvs_pd *pd,
                               const kvs_pd_matched_rule *const *rules, size_t count)
{
    kvs_node_set inside, outside;
    unsigned domains = 0;
    while (policy->level < pd->levels &&
           (domains = collect_domains(pd, policy, &policy->allowed, true, &inside)) < 2)
        policy->level++;
    for (size_t i = 0; domains > 1 && i < count; i++) {
        collect_domains(pd, policy, &rules[i]->stores, true, &inside);
        collect_domains(pd, policy, &rules[i]->stores, false, &outside);
        domains = sets_meet(&inside, &outside) ? 0 : domains;
    }
    /* A learner adds nothing to the voters' crowding, so crowding doesn't keep it in its domain. */
    policy->domains = domains > 1 && !policy->learners ? domains : 0;
}

static void add_rule(kvs_pd_policy *policy, const kvs_pd *pd, const kvs_pd_matched_rule *matched)
{
    const kvs_pd_rule *rule = matched->rule;
    int isolation = kvs_pd_level_of(pd, rule->isolation_level);
    add_members(&policy->allowed, &matched->stores);
    *(rule->is_learner ? &policy->learners : &policy->voters) += rule->count;
    policy->unmatched |= is_empty_set(&matched->stores);
    policy->isolates_otherwise |= !matched->isolation_covered;
    if (isolation >= 0 && (policy->isolation_level < 0 || isolation < policy->isolation_level))
        policy->isolation_level = isolation;
    policy->rule = rule;
}

void kvs_pd_policy_init(kvs_pd_policy *policy, const kvs_pd *pd,
                        const kvs_pd_matched_rule *const *rules, size_t count)
{
    bool has_leader_rule = false;
    *policy = (kvs_pd_policy){.uniform = true, .isolation_level = -1, .rule = rules[0]->rule};
    policy->is_default = policy->rule == &pd->default_rule;
    for (size_t i = 0; i < count; i++) {
        has_leader_rule |= rules[i]->rule->is_leader;
        if (!is_for_tiflash(rules[i]))
            add_rule(policy, pd, rules[i]);
    }
    for (size_t i = 0; i < count; i++)
        if (has_leader_rule ? rules[i]->rule->is_leader : rules[i]->rule->may_lead)
            add_members(&policy->preferred, &rules[i]->stores);
    for (size_t i = 0; i < count; i++) {
        const kvs_pd_rule *rule = rules[i]->rule;
        const kvs_node_set *stores = &rules[i]->stores;
        if (!rule->is_leader && !is_for_tiflash(rules[i]))
            policy->uniform &= is_subset(&policy->allowed, stores);
        /* After a transfer, the old leader must fit the rule that the new one did. */
        if (!rule->is_learner && (has_leader_rule ? !rule->is_leader : !rule->may_lead))
            policy->fixes_leader |=
                sets_meet(&policy->preferred, stores) && !is_subset(&policy->preferred, stores);
    }
    policy->unmatched |= is_empty_set(&policy->preferred);
    if (is_empty_set(&policy->preferred))
        policy->preferred = policy->allowed;
    if (!policy->uniform || kvs_pd_prefers_leaders(policy))
        find_whole_domains(policy, pd, rules, count);
}

bool kvs_pd_prefers_leaders(const kvs_pd_policy *policy)
{
    return !is_subset(&policy->allowed, &policy->preferred);
}

bool kvs_pd_same_policy(const kvs_pd_policy *a, const kvs_pd_policy *b)
{
    return a->voters == b->voters && a->learners == b->learners && a->uniform == b->uniform &&
           a->level == b->level && a->domains == b->domains &&
           a->isolation_level == b->isolation_level && a->unmatched == b->unmatched &&
           a->isolates_otherwise == b->isolates_otherwise && a->fixes_leader == b->fixes_leader &&
           a->is_default == b->is_default && !memcmp(&a->allowed, &b->allowed, sizeof a->allowed) &&
           !memcmp(&a->preferred, &b->preferred, sizeof a->preferred);
}
