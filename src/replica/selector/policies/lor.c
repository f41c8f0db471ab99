/* Least outstanding requests (LOR), and the power of two choices, which is LOR among two candidates
 * drawn at random. */
#include "replica/selector/policies/policy.h"

static double score(void *context, const kvsched_replica_view *view)
{
    (void)context;
    return (double)view->outstanding + 1;
}

const kvsched_selector_policy kvs_lor_policy = {sizeof kvs_lor_policy, "lor", .score = score};

const kvsched_selector_policy kvs_p2c_policy = {sizeof kvs_p2c_policy, "p2c", .score = score,
                                                .sample = 2};
