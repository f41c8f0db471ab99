#include "balance/planners/registry.h"

extern const kvsched_planner kvs_least_move_planner, kvs_libra_planner, kvs_alor_planner;

const kvsched_planner *kvs_planner_at(size_t index)
{
    static const kvsched_planner *const planners[] = {&kvs_least_move_planner, &kvs_libra_planner,
                                                      &kvs_alor_planner};
    return index < sizeof planners / sizeof(const kvsched_planner *) ? planners[index] : NULL;
}
