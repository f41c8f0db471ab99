#include "sim/planners/registry.h"

#include <string.h>

#include "sim/choices.h"
#include "sim/planners/greedy.h"
#include "sim/planners/layout.h"

static const kvsched_planner *const baselines[] = {
    &sim_1d_cpu_planner,
    &sim_1d_io_planner,
    &sim_2d_iso_planner,
    &sim_2d_wtd_planner,
    &sim_even_planner,
    &sim_leaders_only_planner,
    NULL,
};

size_t sim_builtin_planner_count(void)
{
    return sim_choice_count(sim_builtin_planner_name);
}

const char *sim_planner_name(size_t index)
{
    size_t at = sim_builtin_planner_count();
    if (index < at)
        return sim_builtin_planner_name(index);
    for (const kvsched_planner *const *baseline = baselines; *baseline; baseline++)
        if (at++ == index)
            return (*baseline)->name;
    return NULL;
}

void sim_planner_choose(kvsched_plan_options *options, const char *name)
{
    options->custom_policy = NULL;
    for (const kvsched_planner *const *baseline = baselines; *baseline; baseline++)
        if (!strcmp((*baseline)->name, name))
            options->custom_policy = *baseline;
    if (!options->custom_policy)
        options->policy = name;
}
