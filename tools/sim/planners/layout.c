#include "sim/planners/layout.h"

typedef struct action_sink {
    kvsched_plan *plan; /* NULL to count only */
    size_t actions;
} action_sink;

static kvsched_status copy_with_equal_speeds(const kvsched_cluster *cluster, kvsched_cluster **copy)
{
    kvsched_cluster_options options;
    kvsched_node node;
    kvsched_group group;
    kvsched_region region;
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    kvsched_cluster_options_init(&options, sizeof options);
    for (size_t dim = 0; dim < summary.dimension_count; dim++)
        options.dimensions[dim] = summary.dimensions[dim];
    kvsched_status status = kvsched_cluster_create(&options, copy, NULL);
    for (size_t n = 0; !status && kvsched_cluster_node(cluster, n, &node, sizeof node); n++) {
        node.speed = 1;
        status = kvsched_cluster_add_node(*copy, &node, NULL);
    }
    for (size_t g = 0; !status && kvsched_cluster_group(cluster, g, &group, sizeof group); g++)
        status = kvsched_cluster_add_group(*copy, &group, NULL);
    for (size_t r = 0; !status && kvsched_cluster_region(cluster, r, &region, sizeof region); r++)
        status = kvsched_cluster_add_region(*copy, &region, NULL);
    return status;
}

/* Runs `alor`, and passes its actions on: all of them, or only its moves. */
static kvsched_status forward_alor_actions(const kvsched_cluster *cluster,
                                           kvsched_plan_options options, bool transfers,
                                           action_sink *out)
{
    kvsched_plan *plan = NULL;
    kvsched_action action;
    options.policy = "alor";
    options.custom_policy = NULL;
    options.progress = NULL;
    options.goals = KVSCHED_GOAL_LOAD; /* the outer plan sees to the others */
    kvsched_status status = kvsched_plan_create(cluster, &options, &plan, NULL);
    for (size_t i = 0; !status && kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        if (!transfers && action.op == KVSCHED_TRANSFER_LEADER)
            continue;
        out->actions++;
        /* Without the transfers, a move may carry a leader to where it can't go. */
        if (out->plan && kvsched_plan_add(out->plan, &action, NULL) == KVSCHED_NO_MEMORY)
            status = KVSCHED_NO_MEMORY;
    }
    kvsched_plan_destroy(plan);
    return status;
}

static kvsched_status run_layout(bool even_leaders, const kvsched_cluster *cluster,
                                 const kvsched_plan_options *given, action_sink *out)
{
    kvsched_cluster *equal_speeds = NULL;
    kvsched_plan_options options = *given;
    options.leader_cap = 1;
    kvsched_status status = copy_with_equal_speeds(cluster, &equal_speeds);
    if (!status)
        status = forward_alor_actions(equal_speeds, options, even_leaders, out);
    kvsched_cluster_destroy(equal_speeds);
    options = *given;
    options.max_moves = 0;
    return status || even_leaders ? status : forward_alor_actions(cluster, options, true, out);
}

static kvsched_status plan_layout(void *even_leaders, kvsched_plan *plan,
                                  const kvsched_plan_options *options, kvsched_error *error)
{
    (void)error;
    return run_layout(*(bool *)even_leaders, kvsched_plan_cluster(plan), options,
                      &(action_sink){plan});
}

static bool has_work(void *even_leaders, const kvsched_cluster *cluster,
                     const kvsched_plan_options *options)
{
    action_sink count = {0};
    kvsched_plan_options trial = *options;
    trial.base.allocator = NULL; /* this hook has no way to report that the host's has failed */
    return run_layout(*(bool *)even_leaders, cluster, &trial, &count) || count.actions;
}

const kvsched_planner sim_even_planner = {sizeof(kvsched_planner), "even", plan_layout, has_work,
                                          &(bool){true}};
const kvsched_planner sim_leaders_only_planner = {sizeof(kvsched_planner), "leaders-only",
                                                  plan_layout, has_work, &(bool){false}};
