#include "json/pd/key_ranges.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Where a rule's range starts or ends. */
typedef struct rule_boundary {
    const char *key;
    const kvs_pd_matched_rule *rule;
    bool starts;
} rule_boundary;

/* A pass over the boundaries in order of key. `matched` is in the order in which rules apply, with
 * the default rule last, so `active`, which is kept in order of address, is in that order too. */
typedef struct rule_sweep {
    kvs_pd_matched_rule *matched;
    rule_boundary *boundaries;
    const kvs_pd_matched_rule **active, **applied;
    size_t boundary_count, active_count;
} rule_sweep;

static int by_boundary_key(const void *left, const void *right)
{
    return strcasecmp(((const rule_boundary *)left)->key, ((const rule_boundary *)right)->key);
}

static void cross_boundary(rule_sweep *sweep, const rule_boundary *boundary)
{
    const kvs_pd_matched_rule **at = sweep->active, **end = at + sweep->active_count;
    while (at < end && *at < boundary->rule)
        at++;
    if (boundary->starts) {
        memmove(at + 1, at, (size_t)(end - at) * sizeof(void *));
        *at = boundary->rule;
        sweep->active_count++;
    } else {
        assert(at < end && *at == boundary->rule);
        memmove(at, at + 1, (size_t)(end - at - 1) * sizeof(void *));
        sweep->active_count--;
    }
}

/* A rule that overrides disables the earlier rules of its group, and a group that overrides
 * disables all earlier groups. Gives the number of rules that are left in `applied`. */
static size_t apply_overrides(rule_sweep *sweep)
{
    size_t count = 0, group_start = 0;
    for (size_t i = 0; i < sweep->active_count; i++) {
        const kvs_pd_rule *rule = sweep->active[i]->rule;
        if (i && strcmp(rule->group, sweep->active[i - 1]->rule->group) != 0)
            group_start = count = rule->group_overrides ? 0 : count;
        count = rule->overrides ? group_start : count;
        sweep->applied[count++] = sweep->active[i];
    }
    return count;
}

/* PD has a rule for voters at every key. Where the dumps show none, its default must be missing. */
static bool add_range(kvs_pd_policies *policies, const kvs_pd *pd, rule_sweep *sweep,
                      const char *start_key)
{
    size_t count = apply_overrides(sweep), first_voters = 0, index = 0;
    while (first_voters < count && sweep->applied[first_voters]->rule->is_learner)
        first_voters++;
    if (first_voters == count) {
        sweep->applied[count++] = sweep->applied[0];
        sweep->applied[0] = &sweep->matched[pd->rules.count];
    }
    if (!KVS_RESERVE(pd->allocator, policies->distinct, 1) ||
        !KVS_RESERVE(pd->allocator, policies->ranges, 1))
        return false;
    kvs_pd_policy *policy = &policies->distinct.items[policies->distinct.count];
    kvs_pd_policy_init(policy, pd, sweep->applied, count);
    while (!kvs_pd_same_policy(&policies->distinct.items[index], policy))
        index++;
    policies->distinct.count += index == policies->distinct.count;
    if (!*start_key || policies->ranges.items[policies->ranges.count - 1].policy != index)
        policies->ranges.items[policies->ranges.count++] =
            (kvs_pd_range){start_key, (uint32_t)index};
    return true;
}

static bool sweep_rules(kvs_pd_policies *policies, const kvs_pd *pd, rule_sweep *sweep)
{
    kvs_pd_match_rule(&sweep->matched[pd->rules.count], pd, &pd->default_rule);
    for (size_t i = 0; i < pd->rules.count; i++) {
        const kvs_pd_rule *rule = &pd->rules.items[i];
        kvs_pd_matched_rule *matched = &sweep->matched[i];
        kvs_pd_match_rule(matched, pd, rule);
        sweep->boundaries[sweep->boundary_count++] =
            (rule_boundary){rule->start_key, matched, true};
        if (*rule->end_key)
            sweep->boundaries[sweep->boundary_count++] = (rule_boundary){rule->end_key, matched};
    }
    qsort(sweep->boundaries, sweep->boundary_count, sizeof *sweep->boundaries, by_boundary_key);
    const char *key = "";
    for (size_t i = 0; i < sweep->boundary_count; i++) {
        if (strcasecmp(key, sweep->boundaries[i].key) != 0 && !add_range(policies, pd, sweep, key))
            return false;
        key = sweep->boundaries[i].key;
        cross_boundary(sweep, &sweep->boundaries[i]);
    }
    return add_range(policies, pd, sweep, key);
}

kvsched_status kvs_pd_policies_build(kvs_pd_policies *policies, const kvs_pd *pd,
                                     kvsched_error *error)
{
    size_t count = pd->rules.count + 1;
    rule_sweep sweep = {
        .matched = kvs_alloc(pd->allocator, count, sizeof *sweep.matched),
        .boundaries = kvs_alloc(pd->allocator, 2 * count, sizeof *sweep.boundaries),
        .active = kvs_alloc(pd->allocator, count, sizeof(void *)),
        .applied = kvs_alloc(pd->allocator, count, sizeof(void *)),
    };
    bool built = sweep.matched && sweep.boundaries && sweep.active && sweep.applied &&
                 sweep_rules(policies, pd, &sweep);
    kvs_free(pd->allocator, sweep.matched);
    kvs_free(pd->allocator, sweep.boundaries);
    kvs_free(pd->allocator, sweep.active);
    kvs_free(pd->allocator, sweep.applied);
    return built ? KVSCHED_OK : KVS_NO_MEMORY(error);
}

void kvs_pd_policies_free(kvs_pd_policies *policies, const kvsched_allocator *allocator)
{
    kvs_free(allocator, policies->distinct.items);
    kvs_free(allocator, policies->ranges.items);
}

const kvs_pd_policy *kvs_pd_policy_of(const kvs_pd_policies *policies, const kvs_pd *pd,
                                      const kvs_pd_region *region)
{
    const kvs_pd_range *ranges = policies->ranges.items;
    size_t low = 0, high = policies->ranges.count;
    if (high == 1)
        return policies->distinct.items;
    if (!region->has_keys)
        return NULL;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        bool before = strcasecmp(kvs_pd_start_key(pd, region), ranges[middle].start_key) < 0;
        *(before ? &high : &low) = middle;
    }
    bool spans = high < policies->ranges.count &&
                 kvs_pd_before_end(ranges[high].start_key, kvs_pd_end_key(pd, region));
    return spans ? NULL : &policies->distinct.items[ranges[low].policy];
}
