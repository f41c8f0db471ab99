#include "balance/planners/budget_curve.h"

kvsched_status kvs_plan_find_budget_points(kvsched_plan *plan, const kvsched_cluster *given)
{
    (void)plan, (void)given;
    return KVSCHED_OK;
}
