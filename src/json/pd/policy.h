/* Reduces the placement rules of one key range to a policy: what a cluster's group can say of them,
 * and what must hold of a region for that to be enough. */
#ifndef KVS_JSON_PD_POLICY_H
#define KVS_JSON_PD_POLICY_H

#include "json/pd/model.h"

/* Sets of stores are by index, and have no excluded store. */
typedef struct kvs_pd_policy {
    kvs_node_set allowed;   /* the stores that some rule matches */
    kvs_node_set preferred; /* those on which PD leaves a leader */
    uint64_t voters, learners;
    /* Every rule but a leader rule matches all of `allowed`, so any of them may replace a peer. */
    bool uniform;
    /* If each rule matches whole domains of the widest level at which `allowed` has several: that
     * level, and the number of domains. Otherwise `domains` is 0. */
    unsigned level, domains;
    int isolation_level;     /* at which no two voters may share a domain, or -1 */
    bool unmatched;          /* a rule matches no store, or none lets a store lead */
    bool isolates_otherwise; /* a rule's location labels are not the widest of ours */
    bool fixes_leader;       /* no leader transfer is safe */
    bool is_default;         /* no given rule covers the range */

    const kvs_pd_rule *rule; /* the last one applied, which gives it its name */
    uint32_t group;          /* its index in the cluster's groups plus 1, or 0 if it needs none */
} kvs_pd_policy;

/* A rule, and what follows from it and the stores. */
typedef struct kvs_pd_matched_rule {
    const kvs_pd_rule *rule;
    kvs_node_set stores;
    bool isolation_covered; /* by the levels of location */
} kvs_pd_matched_rule;

/* For stores that are located. */
void kvs_pd_match_rule(kvs_pd_matched_rule *matched, const kvs_pd *pd, const kvs_pd_rule *rule);

/* `rules` are those that apply to a range, in order, and there is at least one. */
void kvs_pd_policy_init(kvs_pd_policy *policy, const kvs_pd *pd,
                        const kvs_pd_matched_rule *const *rules, size_t count);

/* Whether they ask the same, whatever their names. */
bool kvs_pd_same_policy(const kvs_pd_policy *a, const kvs_pd_policy *b);

/* Whether some of its allowed stores must not lead. */
bool kvs_pd_prefers_leaders(const kvs_pd_policy *policy);

#endif
