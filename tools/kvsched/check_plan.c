#include "kvsched/check_plan.h"

#include <stdlib.h>
#include <string.h>

#include "common/files.h"
#include "common/heap.h"
#include "kvsched/report/check.h"

enum {
    ILLEGAL_PLAN_STATUS = 3 /* 1 is an error, and 2 a wrong command line */
};

bool cli_check_takes_flags(const cli_given_flags *given)
{
    static const char *const planning_only[][2] = {
        {"policy", "policy"}, {"compare", "compare"},         {"effort", "effort"},
        {"seed", "seed"},     {"action_cost", "action-cost"}, {"leader_cap", "leader-cap"},
    };
    for (size_t i = 0; i < sizeof planning_only / sizeof *planning_only; i++)
        if (cli_was_given(given, planning_only[i][0])) {
            cli_error("--check runs no planner, so it can't take --%s", planning_only[i][1]);
            return false;
        }
    return true;
}

static kvsched_status take_saved_options(const kvsched_file *saved, kvsched_plan_options *options,
                                         const cli_given_flags *given, kvsched_error *error)
{
    kvsched_plan_options from_flags = *options;
    kvsched_status status = kvsched_replay_read_options(saved, options, error);
    if (cli_was_given(given, "goals"))
        options->goals = from_flags.goals;
    if (cli_was_given(given, "tolerance"))
        options->tolerance = from_flags.tolerance;
    return status;
}

static int print_verdict(const kvsched_replay *replay, const cli_plan_report *remaining,
                         const char *format)
{
    kvsched_replay_summary summary;
    kvsched_error error;
    kvsched_replay_summarize(replay, &summary, sizeof summary);
    bool printed =
        !strcmp(format, "json")
            ? cli_printed(kvsched_replay_write_json(replay, cli_write, stdout, &error), &error)
        : !strcmp(format, "html") ? cli_check_print_html(replay, remaining)
                                  : cli_check_print_text(replay, remaining);
    return !printed ? EXIT_FAILURE : summary.illegal ? ILLEGAL_PLAN_STATUS : EXIT_SUCCESS;
}

int cli_check_plan(const kvsched_cluster *cluster, const char *path, kvsched_plan_options options,
                   const cli_given_flags *given, const char *format)
{
    kvsched_file saved = {sizeof saved, .name = cli_input_name(path)};
    kvsched_replay *replay = NULL;
    kvsched_error error;
    options.base.allocator = &cli_heap;
    saved.bytes = cli_read_file(path, &saved.size_bytes);
    bool replayed =
        saved.bytes && cli_succeeded(take_saved_options(&saved, &options, given, &error), &error) &&
        cli_succeeded(kvsched_replay_create(cluster, &saved, &options, &replay, &error), &error);
    free((void *)saved.bytes);
    if (!replayed)
        return EXIT_FAILURE;
    cli_plan_report remaining = {cluster, kvsched_replay_plan(replay), "the saved plan",
                                 options.tolerance};
    int status = print_verdict(replay, &remaining, format);
    kvsched_replay_destroy(replay);
    return status;
}
