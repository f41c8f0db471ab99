/* Random: one candidate, drawn by weight. */
#include "replica/selector/policies/policy.h"

static double score(void *context, const kvsched_replica_view *view)
{
    (void)context, (void)view;
    return 1;
}

const kvsched_selector_policy kvs_random_policy = {sizeof kvs_random_policy, "random",
                                                   .score = score, .sample = 1};
