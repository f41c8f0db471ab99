/* EFT-S: EFT, with large requests kept to the replicas that the host marked for them. */
#include "replica/selector/policies/eft.h"

static double score(void *context, const kvsched_replica_view *view)
{
    return kvs_eft_score(context, view) + (view->large && !view->takes_large ? KVS_PENALTY_NS : 0);
}

const kvsched_selector_policy kvs_eft_s_policy = {sizeof kvs_eft_s_policy, "eft-s", .score = score,
                                                  KVS_EFT_HOOKS, .learns_sizes = true};
