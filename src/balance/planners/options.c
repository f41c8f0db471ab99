#include "balance/planners/options.h"

#include "balance/plan/goal.h"
#include "balance/planners/registry.h"
#include "core/error.h"
#include "core/options.h"
#include "core/sized.h"

#define AT(field) offsetof(kvsched_plan_options, field)
static const kvsched_option option_table[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "least-move", "The planner",
     .choice = kvs_planner_name},
    {"goals", KVSCHED_OPTION_SET, AT(goals), "load", "What the plan is to achieve",
     .choice = kvs_goal_name},
    {"tolerance", KVSCHED_OPTION_REAL, AT(tolerance), "0.05",
     "How far from its share a node may stay, as a fraction", 0, KVS_MAX_TOLERANCE},
    {"split", KVSCHED_OPTION_BOOL, AT(split), "true", "Allow regions to be split"},
    {"max_moves", KVSCHED_OPTION_COUNT, AT(max_moves), "unlimited", "The most replicas to move"},
    {"max_bytes", KVSCHED_OPTION_BYTES, AT(max_bytes), "unlimited", "The most bytes to copy"},
    {"action_cost", KVSCHED_OPTION_BYTES, AT(action_cost_bytes), "1MiB",
     "What any action costs, beside the bytes that it copies", 1, 0x1p50},
    {"effort", KVSCHED_OPTION_REAL, AT(effort), "1",
     "Scales the search for a cheaper plan; 0 takes the first that is found", 0, 1000},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "1", "The seed of that search"},
    {"leader_cap", KVSCHED_OPTION_REAL, AT(leader_cap), "0",
     "For alor: the most that a node leads, as a multiple of its speed's share; 0 is no cap", 0,
     1e6},
    {NULL},
};
#undef AT

void kvsched_plan_options_init(kvsched_plan_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvs_plan_options_load(kvsched_plan_options *ours, const kvsched_plan_options *theirs,
                                     kvsched_planner *planner, kvsched_error *error)
{
    KVS_TRY(kvs_options_load(&ours->base, sizeof *ours, option_table,
                             (const kvsched_options *)theirs, error));
    if (ours->leader_cap > 0 && ours->leader_cap < 1)
        return KVS_INVALID(error, "leader_cap: %g is neither 0 nor at least 1", ours->leader_cap);
    const kvsched_planner *chosen =
        ours->custom_policy ? ours->custom_policy : kvs_planner_find(ours->policy);
    KVS_TRY(kvs_sized_read(planner, sizeof *planner, chosen, "custom_policy", error));
    return planner->plan ? KVSCHED_OK : KVS_INVALID(error, "custom_policy has no `plan` function");
}
