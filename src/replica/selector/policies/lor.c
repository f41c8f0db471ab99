/* Least outstanding requests: among all candidates, among two, or among one, which is random. */
#include "replica/selector/policies/policy.h"

static double score(void *context, const kvsched_replica_view *view)
{
    (void)context;
    return (double)view->outstanding + 1;
}

static double any_score(void *context, const kvsched_replica_view *view)
{
    (void)context, (void)view;
    return 1;
}

const kvsched_selector_policy kvs_lor_policy = {sizeof kvs_lor_policy, "lor", .score = score};

const kvsched_selector_policy kvs_p2c_policy = {sizeof kvs_p2c_policy, "p2c", .score = score,
                                                .sample = 2};

const kvsched_selector_policy kvs_random_policy = {sizeof kvs_random_policy, "random",
                                                   .score = any_score, .sample = 1};
