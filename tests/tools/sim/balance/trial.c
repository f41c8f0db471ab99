#include "tools/sim/balance/trial.h"

#include <stdio.h>

#include "sim/planners/registry.h"

const sim_balance_result *run_trial(sim_sample sample, const char *settings)
{
    static sim_balance_result result;
    static char words[256];
    sim_balance_options store;
    kvsched_manager_options manager;
    kvsched_plan_options plan;
    kvsched_error error;
    sim_balance_options_init(&store);
    kvsched_manager_options_init(&manager, sizeof manager);
    kvsched_plan_options_init(&plan, sizeof plan);
    store.seed = sample.seed;
    store.split_requests = 5000;
    plan.effort = 0.1;
    manager.plan = &plan;
    snprintf(words, sizeof words, "%s", settings);
    for (char *name = strtok(words, "="); name; name = strtok(NULL, "=")) {
        const char *value = strtok(NULL, " ");
        if (!strcmp(name, "policy"))
            sim_planner_choose(&plan, value);
        else if (kvsched_options_set(&store.base, name, value, NULL) &&
                 kvsched_options_set(&manager.base, name, value, NULL))
            ASSERT_OK(kvsched_options_set(&plan.base, name, value, NULL));
    }
    sim_balance_result_free(&result);
    kvsched_cluster *cluster = sim_sample_cluster(sample);
    ck_assert_msg(!sim_balance_run(cluster, &store, &manager, NULL, &result, &error), "%s",
                  error.message);
    kvsched_cluster_destroy(cluster);
    ck_assert_msg(!result.violations, "%s", result.first_violation);
    return &result;
}

size_t actions_after(const sim_balance_result *result, double minute)
{
    size_t count = 0;
    for (size_t i = 0; i < result->action_count; i++)
        count += result->actions[i].time_s > 60 * minute;
    return count;
}

void give_paper_speeds(kvsched_node *node)
{
    static const double speeds[] = {3, 3, 2, 2, 1, 1};
    node->speed = speeds[(node->id - 1) % 6];
}
