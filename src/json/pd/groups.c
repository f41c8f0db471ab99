#include "json/pd/groups.h"

#include <stdio.h>
#include <string.h>

#include "balance/cluster/add_group.h"

/* Longer names of rules and rule groups are cut. */
enum {
    MAX_NAME_PART_BYTES = 64,
    MAX_GROUP_NAME_BYTES = 2 * MAX_NAME_PART_BYTES + 32
};

static bool allows_every_store(const kvs_pd *pd, const kvs_pd_policy *policy)
{
    for (uint32_t i = 0; i < pd->stores.count; i++)
        if (!pd->stores.items[i].excluded && !kvs_in_node_set(&policy->allowed, i))
            return false;
    return true;
}

/* The length to which the name is cut, which splits no UTF-8 character. */
static int cut_length(const char *name)
{
    size_t length = strlen(name) < MAX_NAME_PART_BYTES ? strlen(name) : MAX_NAME_PART_BYTES;
    while ((name[length] & 0xc0) == 0x80)
        length--;
    return (int)length;
}

static kvsched_status add_group_for(const kvs_pd_policy *policy, bool requires_label,
                                    kvsched_cluster *cluster, kvsched_error *error)
{
    const kvs_pd_rule *rule = policy->rule;
    char name[MAX_GROUP_NAME_BYTES], holds[sizeof "holds " + sizeof name], leads[sizeof holds];
    int length = snprintf(name, sizeof name, "%.*s/%.*s", cut_length(rule->group), rule->group,
                          cut_length(rule->id), rule->id);
    /* One rule may come last in several sets of rules. */
    for (unsigned copy = 2; kvs_find_group(cluster, name) != KVS_ABSENT; copy++)
        snprintf(name + length, sizeof name - (size_t)length, " (%u)", copy);
    /* PD allows no space in a label's key, so these are unlike any store's own. */
    snprintf(holds, sizeof holds, "holds %s", name);
    snprintf(leads, sizeof leads, "leads %s", name);
    kvsched_group group = {
        .struct_size = sizeof group,
        .name = name,
        .require = &(kvsched_label){holds, "yes"},
        .require_count = requires_label,
        .prefer_leader = &(kvsched_label){leads, "yes"},
        .prefer_leader_count = kvs_pd_prefers_leaders(policy),
    };
    return kvsched_cluster_add_group(cluster, &group, error);
}

kvsched_status kvs_pd_add_groups(const kvs_pd *pd, kvs_pd_policies *policies,
                                 kvsched_cluster *cluster, kvsched_error *error)
{
    for (size_t i = 0; i < policies->distinct.count; i++) {
        kvs_pd_policy *policy = &policies->distinct.items[i];
        bool requires_label = !allows_every_store(pd, policy);
        if (requires_label || kvs_pd_prefers_leaders(policy)) {
            KVS_TRY(add_group_for(policy, requires_label, cluster, error));
            policy->group = (uint32_t)cluster->groups.count;
        }
    }
    return KVSCHED_OK;
}

size_t kvs_pd_group_labels(const kvs_pd_policies *policies, const kvsched_cluster *cluster,
                           uint32_t store, kvsched_label *labels)
{
    size_t count = 0;
    for (size_t i = 0; i < policies->distinct.count; i++) {
        const kvs_pd_policy *policy = &policies->distinct.items[i];
        if (!policy->group)
            continue;
        const kvsched_group *group = &cluster->groups.items[policy->group - 1].spec;
        if (group->require_count && kvs_in_node_set(&policy->allowed, store))
            labels[count++] = *group->require;
        if (group->prefer_leader_count && kvs_in_node_set(&policy->preferred, store))
            labels[count++] = *group->prefer_leader;
    }
    return count;
}
