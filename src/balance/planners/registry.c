#include "balance/planners/registry.h"

#include "balance/planners/alor.h"
#include "balance/planners/least_move/planner.h"
#include "balance/planners/libra.h"

static const kvsched_planner *const built_in_planners[] = {
    &kvs_least_move_planner,
    &kvs_libra_planner,
    &kvs_alor_planner,
};

const kvsched_planner *kvs_planner_at(size_t index)
{
    size_t count = sizeof built_in_planners / sizeof(const kvsched_planner *);
    return index < count ? built_in_planners[index] : NULL;
}
