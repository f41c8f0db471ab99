/* A cluster file, or PD's dumps with form feeds between them. What is read is saved and planned
 * for, and the plan is replayed. */
#include <math.h>

#include "fuzz.h"
#include "kvsched/report/plan_page.h"
#include "kvsched/report/plan_text.h"
#include "sim/planners/registry.h"

enum {
    MAX_FILES = 12 /* one of each kind of dump, and as many further pages */
};

static void check_saving(const kvsched_cluster *cluster)
{
    fuzz_text first = {0}, second = {0};
    kvsched_cluster *again;
    REQUIRE(!kvsched_cluster_write_json(cluster, fuzz_capture, &first, NULL));
    kvsched_file file = {sizeof file, .bytes = first.bytes, first.size};
    REQUIRE(!kvsched_cluster_read_json(NULL, &file, 1, &again, NULL));
    REQUIRE(!kvsched_cluster_write_json(again, fuzz_capture, &second, NULL));
    REQUIRE(first.size == second.size && !memcmp(first.bytes, second.bytes, first.size));
    kvsched_cluster_destroy(again);
    free(first.bytes);
    free(second.bytes);
}

/* On the cluster that it was made for, a plan is legal and none of it is done. */
static void check_replay(const kvsched_cluster *cluster, fuzz_text json,
                         const kvsched_plan_summary *plan)
{
    kvsched_file saved = {sizeof saved, .bytes = json.bytes, json.size};
    kvsched_replay *replay;
    kvsched_replay_summary summary;
    REQUIRE(!kvsched_replay_create(cluster, &saved, NULL, &replay, NULL));
    kvsched_replay_summarize(replay, &summary, sizeof summary);
    REQUIRE(summary.remaining == plan->action_count);
    kvsched_replay_destroy(replay);
}

static void check_plan(const kvsched_cluster *cluster, const char *policy, uint64_t goals)
{
    kvsched_plan_options options;
    kvsched_plan_summary summary;
    kvsched_plan *plan;
    fuzz_text json = {0};
    kvsched_plan_options_init(&options, sizeof options);
    sim_planner_choose(&options, policy);
    options.goals = goals;
    options.effort = 0.001;
    REQUIRE(!kvsched_plan_create(cluster, &options, &plan, NULL));
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    REQUIRE(isfinite(summary.before) && isfinite(summary.after));
    REQUIRE(!kvsched_plan_write_json(plan, fuzz_capture, &json, NULL) && fuzz_is_json(json));
    cli_plan_report report = {cluster, plan, policy, options.tolerance};
    REQUIRE(cli_plan_print_text(&report) && cli_plan_print_html(&report));
    check_replay(cluster, json, &summary);
    kvsched_plan_destroy(plan);
    free(json.bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    kvsched_file files[MAX_FILES];
    kvsched_cluster *cluster;
    kvsched_error error = {0};
    size_t count = fuzz_split_files(data, size, files, MAX_FILES), planners = 1;
    if (!fuzz_accepted(kvsched_cluster_read_json(NULL, files, count, &cluster, &error), &error))
        return 0;
    check_saving(cluster);
    while (sim_planner_name(planners))
        planners++;
    /* One planner for each input keeps runs short. Half of them get the default. */
    const uint64_t all_goals = 2 * KVSCHED_GOAL_LOAD - 1;
    uint64_t goals = size % 3 ? 1 + size / 3 % all_goals : all_goals;
    check_plan(cluster, sim_planner_name(size % 2 ? size / 2 % planners : 0), goals);
    kvsched_cluster_destroy(cluster);
    return 0;
}
