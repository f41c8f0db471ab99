/* Decides which regions must keep their replicas or their leader, so that PD has no action of ours
 * to undo, and tells the user why. */
#ifndef KVS_JSON_PD_RESTRICTIONS_H
#define KVS_JSON_PD_RESTRICTIONS_H

#include "json/pd/key_ranges.h"

/* Each forbids moves, and those up to KVS_PD_LAST_PINNING forbid leader transfers too. */
typedef enum kvs_pd_restriction {
    KVS_PD_CHANGING,
    KVS_PD_LEADER_RULES,
    KVS_PD_UNKNOWN_LEADER_RULES,
    KVS_PD_LAST_PINNING = KVS_PD_UNKNOWN_LEADER_RULES,
    KVS_PD_UNKNOWN_RULES,
    KVS_PD_UNLISTED_STORE,
    KVS_PD_RESERVED_STORE,
    KVS_PD_EXTRA_PEERS,
    KVS_PD_UNMATCHED_RULE,
    KVS_PD_OTHER_LOCATIONS,
    KVS_PD_PEER_RULES,
    KVS_PD_NO_REPLACEMENT,
    KVS_PD_SPECIAL_PEER,
    KVS_PD_UNRESTRICTED
} kvs_pd_restriction;

/* Zeroed, it has counted nothing. */
typedef struct kvs_pd_restrictions {
    struct {
        size_t regions;
        uint64_t first_region;
        const kvs_pd_rule *first_rule; /* may be NULL */
    } counts[KVS_PD_UNRESTRICTED];
} kvs_pd_restrictions;

/* Finds a region's restriction, and counts it. `policy` is what kvs_pd_policy_of() gave. */
kvs_pd_restriction kvs_pd_restrict(kvs_pd_restrictions *restrictions, const kvs_pd *pd,
                                   const kvs_pd_policies *policies, const kvs_pd_policy *policy,
                                   const kvs_pd_region *region);

void kvs_pd_state_restrictions(const kvs_pd_restrictions *restrictions, kvs_pd *pd);

#endif
