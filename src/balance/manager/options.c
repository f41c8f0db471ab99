#include "balance/manager/options.h"

#include <string.h>

#include "balance/planners/options.h"
#include "core/error.h"
#include "core/options.h"

/* An arbitrary bound, small enough that a count of beats is exact as a float. */
#define MAX_BEATS 1e6

/* The default of "max_swing" is the Libra paper's 20% threshold for suspending scheduling. */
#define AT(field) offsetof(kvsched_manager_options, field)
static const kvsched_option option_table[] = {
    {"aim", KVSCHED_OPTION_REAL, AT(aim), "0.5", "The fraction of the tolerance that plans aim at",
     0, 1},
    {"noise_errors", KVSCHED_OPTION_REAL, AT(noise_errors), "3",
     "Standard errors by which a fresh excess must pass the tolerance", 0, 100},
    {"min_beats", KVSCHED_OPTION_COUNT, AT(min_beats), "6",
     "Beats of measuring, after a start or a split, before a plan", 3, MAX_BEATS},
    {"average_beats", KVSCHED_OPTION_COUNT, AT(average_beats), "72",
     "Beats after which an average is trusted", 4, MAX_BEATS},
    {"max_swing", KVSCHED_OPTION_REAL, AT(max_swing), "0.2",
     "A node's total changing by more than this fraction pauses balancing", 0},
    {"swing_beats", KVSCHED_OPTION_COUNT, AT(swing_beats), "30", "The longest such pause"},
    {"settle_beats", KVSCHED_OPTION_COUNT, AT(settle_beats), "6",
     "Beats for which a moved region's reported loads are ignored", 0, MAX_BEATS},
    {"return_beats", KVSCHED_OPTION_COUNT, AT(return_beats), "30",
     "Beats before a region may go back to a node that it left", 0, MAX_BEATS},
    {"down_beats", KVSCHED_OPTION_COUNT, AT(down_beats), "6",
     "Beats of silence after which a node is down", 2, MAX_BEATS},
    {"cpu_floor", KVSCHED_OPTION_REAL, AT(load_floor[0]), "0",
     "The first dimension is left alone while every node's load over its capacity is under this"},
    {"io_floor", KVSCHED_OPTION_REAL, AT(load_floor[1]), "0", "The same for the second"},
    {"third_floor", KVSCHED_OPTION_REAL, AT(load_floor[2]), "0", "The same for the third"},
    {"fourth_floor", KVSCHED_OPTION_REAL, AT(load_floor[3]), "0", "The same for the fourth"},
    {"max_running_moves", KVSCHED_OPTION_COUNT, AT(max_running_moves), "8",
     "Moves running at once in the cluster", 1},
    {"max_node_moves", KVSCHED_OPTION_COUNT, AT(max_node_moves), "2",
     "Moves running at once into or out of one node", 1},
    {"max_running_transfers", KVSCHED_OPTION_COUNT, AT(max_running_transfers), "64",
     "Leader transfers running at once", 1},
    {"copy_rate", KVSCHED_OPTION_BYTES, AT(copy_rate_bytes), "200MiB",
     "Bytes a second that moves may copy, over the cluster", 1},
    {"timeout", KVSCHED_OPTION_DURATION, AT(timeout_ns), "2m", "How long an order may take", 1},
    {"slowest_copy", KVSCHED_OPTION_BYTES, AT(slowest_copy_bytes), "1MiB",
     "Bytes a second: a move also gets the time that copying at this rate takes", 1},
    {"backoff_beats", KVSCHED_OPTION_COUNT, AT(backoff_beats), "2",
     "Beats to wait after a failure, doubling with each in a row", 1, MAX_BEATS},
    {"merge_bytes", KVSCHED_OPTION_BYTES, AT(merge_bytes), "20MiB",
     "The largest region that is merged"},
    {"merge_load", KVSCHED_OPTION_REAL, AT(merge_load), "0.001",
     "The most load, over its node's fair share, of a region that is merged", 0, 1},
    {"merge_beats", KVSCHED_OPTION_COUNT, AT(merge_beats), "6", "Beats between merges", 1,
     MAX_BEATS},
    {NULL},
};
#undef AT

void kvsched_manager_options_init(kvsched_manager_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

static unsigned count_name(const char *const *names, const char *name)
{
    unsigned count = 0;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        count += names[dim] && !strcmp(names[dim], name);
    return count;
}

/* How many dimensions there are is not known until the first heartbeat, so all get a name. */
static kvsched_status name_dimensions(const char **names, kvsched_error *error)
{
    static const char *const defaults[KVS_DIMS] = {"cpu", "io", "third", "fourth"};
    static const char *const fallbacks[KVS_DIMS] = {"first", "second", "3rd", "4th"};
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        if (!names[dim])
            names[dim] = count_name(names, defaults[dim]) ? fallbacks[dim] : defaults[dim];
        if (count_name(names, names[dim]) > 1)
            return KVS_INVALID(error, "dimensions: \"%.60s\" is named twice", names[dim]);
    }
    return KVSCHED_OK;
}

kvsched_status kvs_manager_load_options(kvsched_manager *manager,
                                        const kvsched_manager_options *options,
                                        kvsched_error *error)
{
    kvsched_manager_options *loaded = &manager->options;
    kvsched_plan_options *plan = &manager->plan_options;
    KVS_TRY(kvs_options_load(&loaded->base, sizeof *loaded, option_table,
                             (const kvsched_options *)options, error));
    KVS_TRY(kvs_plan_options_load(plan, loaded->plan, &manager->planner, error));
    /* The manager decides when to plan, and whether a plan still holds, from the loads alone. */
    if (plan->goals != KVSCHED_GOAL_LOAD)
        return KVS_INVALID(error, "goals: the manager plans only for load; for the other goals, "
                                  "make a plan from a snapshot");
    KVS_TRY(name_dimensions(loaded->dimensions, error));
    loaded->plan = NULL;
    plan->progress = NULL;
    /* Plans leave out what the store can't do. Transfers have no option, so a veto bars them. */
    plan->split &= loaded->split != NULL;
    plan->max_moves = loaded->move_replica ? plan->max_moves : 0;
    return KVSCHED_OK;
}
