#include "balance/planners/bound/least_bytes.h"

kvsched_status kvs_plan_find_least_bytes(kvsched_plan *plan, const kvsched_cluster *given)
{
    (void)given;
    plan->least_bytes = 0;
    return KVSCHED_OK;
}
