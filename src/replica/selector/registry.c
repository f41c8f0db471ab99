#include "replica/selector/registry.h"

#include "core/options.h"

/* A new policy is a file in policies/ that defines its vtable, and a line here. The simulator,
 * the benchmarks and the tests find it among the choices of the `policy` option. */
#define BUILT_IN_POLICIES(POLICY) \
    POLICY(kvs_adaptive_policy)   \
    POLICY(kvs_lor_policy)        \
    POLICY(kvs_p2c_policy)        \
    POLICY(kvs_peak_ewma_policy)  \
    POLICY(kvs_c3_policy)         \
    POLICY(kvs_heron_policy)      \
    POLICY(kvs_eft_policy)        \
    POLICY(kvs_eft_s_policy)      \
    POLICY(kvs_ssw_policy)        \
    POLICY(kvs_msw_policy)        \
    POLICY(kvs_random_policy)

/* The single-file build makes the vtables static, so this file's path must sort after theirs. */
#define DECLARATION(vtable) extern const kvsched_selector_policy vtable;
BUILT_IN_POLICIES(DECLARATION)

#define ADDRESS(vtable) &(vtable),
static const kvsched_selector_policy *const policies[] = {BUILT_IN_POLICIES(ADDRESS) NULL};

const char *kvs_selector_policy_name(size_t index)
{
    for (const kvsched_selector_policy *const *policy = policies; *policy; policy++)
        if (index-- == 0)
            return (*policy)->name;
    return NULL;
}

const kvsched_selector_policy *kvs_selector_policy_find(const char *name)
{
    return policies[kvs_choice_index(kvs_selector_policy_name, name)];
}
