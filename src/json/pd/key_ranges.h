/* Divides the keys into ranges by the placement rules that apply, as PD does, and finds a region's
 * policy. */
#ifndef KVS_JSON_PD_KEY_RANGES_H
#define KVS_JSON_PD_KEY_RANGES_H

#include "json/pd/policy.h"

typedef struct kvs_pd_range {
    const char *start_key;
    uint32_t policy;
} kvs_pd_range;

/* Invariants: no two policies ask the same. The ranges are in order of key, the first starts at the
 * empty key, and neighbours have different policies. */
typedef struct kvs_pd_policies {
    KVS_ARRAY(kvs_pd_policy) distinct;
    KVS_ARRAY(kvs_pd_range) ranges;
} kvs_pd_policies;

/* For stores that are located. Free the policies also when this fails. */
kvsched_status kvs_pd_policies_build(kvs_pd_policies *policies, const kvs_pd *pd,
                                     kvsched_error *error);
void kvs_pd_policies_free(kvs_pd_policies *policies, const kvsched_allocator *allocator);

/* NULL if the region's keys are unknown or have several policies. */
const kvs_pd_policy *kvs_pd_policy_of(const kvs_pd_policies *policies, const kvs_pd *pd,
                                      const kvs_pd_region *region);

#endif
