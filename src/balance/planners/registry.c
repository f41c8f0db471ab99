#include "balance/planners/registry.h"

#include "balance/planners/alor.h"
#include "balance/planners/least_move/planner.h"
#include "balance/planners/libra.h"
#include "core/options.h"

static const kvsched_planner *const built_in_planners[] = {
    &kvs_least_move_planner,
    &kvs_libra_planner,
    &kvs_alor_planner,
};

const char *kvs_planner_name(size_t index)
{
    size_t count = sizeof built_in_planners / sizeof(const kvsched_planner *);
    return index < count ? built_in_planners[index]->name : NULL;
}

const kvsched_planner *kvs_planner_find(const char *name)
{
    return built_in_planners[kvs_choice_index(kvs_planner_name, name)];
}
