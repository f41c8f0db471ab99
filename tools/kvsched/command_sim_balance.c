/* `kvsched sim balance`: the manager on a simulated store. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "common/cluster_files.h"
#include "common/files.h"
#include "common/terminal.h"
#include "kvsched/live_cluster.h"
#include "kvsched/report/balance_page.h"
#include "kvsched/report/balance_report.h"
#include "kvsched/report/plan_nodes.h"
#include "sim/planners/registry.h"

typedef struct balance_flags {
    kvsched_options base;
    const char *policy, *format, *log;
    bool compare;
} balance_flags;

typedef struct settings {
    balance_flags flags;
    sim_balance_options store;
    kvsched_manager_options manager;
    kvsched_plan_options plan;
} settings;

CLI_CHOICES(format_name, "text", "json", "html")

#define AT(field) offsetof(balance_flags, field)
static const kvsched_option flag_table[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "least-move", "The manager's planner",
     .choice = sim_planner_name},
    {"compare", KVSCHED_OPTION_BOOL, AT(compare), NULL, "Also run the other planners"},
    {"log", KVSCHED_OPTION_TEXT, AT(log), NULL, "Save the actions that were done, as a plan"},
    {"format", KVSCHED_OPTION_CHOICE, AT(format), "text", "How to print the results",
     .choice = format_name},
    {NULL},
};

static bool simulate(const kvsched_cluster *cluster, settings given, const char *policy,
                     sim_balance_result *run)
{
    kvsched_error error;
    sim_planner_choose(&given.plan, policy);
    given.plan.seed = given.store.seed;
    given.manager.plan = &given.plan;
    kvsched_status status =
        sim_balance_run(cluster, &given.store, &given.manager, cli_progress, run, &error);
    cli_progress_clear();
    if (status == KVSCHED_OK && run->violations)
        cli_warn("under %s, the manager broke a rule %s", policy, run->first_violation);
    return cli_succeeded(status, &error);
}

/* `log` is opened before the simulation, so that a bad path costs no wait. */
static bool simulate_and_print(const kvsched_cluster *cluster, const settings *given, FILE *log)
{
    const balance_flags *flags = &given->flags;
    sim_balance_result runs[CLI_MAX_PLANNERS];
    cli_balance_report report = {runs, 1, given->store.speeds || cli_has_unequal_speeds(cluster),
                                 given->plan.tolerance};
    bool done = simulate(cluster, *given, flags->policy, runs);
    const char *other;
    for (size_t i = 0; done && flags->compare && (other = sim_planner_name(i)); i++)
        if (strcmp(other, flags->policy) != 0) {
            assert(report.count < CLI_MAX_PLANNERS);
            done = simulate(cluster, *given, other, &runs[report.count++]);
        }
    done = done && (!log || cli_balance_write_log(runs, log)) &&
           (!strcmp(flags->format, "json")   ? cli_balance_print_json(&report)
            : !strcmp(flags->format, "html") ? cli_balance_print_html(&report)
                                             : cli_balance_print_text(&report));
    while (report.count)
        sim_balance_result_free(&runs[--report.count]);
    return done;
}

static bool run_on(const kvsched_cluster *cluster, const settings *given)
{
    cli_output log;
    if (!given->flags.log)
        return simulate_and_print(cluster, given, NULL);
    return cli_output_open(&log, given->flags.log) &&
           cli_output_close(&log, simulate_and_print(cluster, given, log.stream));
}

static kvsched_cluster *read_live_cluster(cli_cluster_paths paths)
{
    kvsched_cluster *given = cli_read_cluster(paths);
    if (!given)
        return NULL;
    cli_show_cluster_warnings(given);
    kvsched_cluster *live = cli_live_cluster(given);
    kvsched_cluster_destroy(given);
    return live;
}

extern const cli_command sim_balance_command;

static int run_sim_balance(int argc, char **argv)
{
    settings given;
    kvsched_options_init(&given.flags.base, sizeof given.flags, flag_table);
    sim_balance_options_init(&given.store);
    kvsched_manager_options_init(&given.manager, sizeof given.manager);
    kvsched_plan_options_init(&given.plan, sizeof given.plan);
    kvsched_options *tables[] = {&given.flags.base, &given.store.base, &given.manager.base,
                                 &given.plan.base, NULL};
    int status = cli_parse(&sim_balance_command, tables, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc < 1) {
        cli_error("give one cluster file, or PD's dumps; see --help");
        return CLI_MISUSE;
    }
    kvsched_cluster *cluster = read_live_cluster((cli_cluster_paths){argv, (size_t)argc});
    bool done = cluster && run_on(cluster, &given);
    kvsched_cluster_destroy(cluster);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command sim_balance_command = {
    "sim balance",
    "CLUSTER...",
    "Run the monitor, the splitter and the manager against a simulated store",
    run_sim_balance,
};
