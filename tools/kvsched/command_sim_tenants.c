/* `kvsched sim tenants`: tenants with reservations on a simulated SSD. */
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "kvsched/report/tenants_report.h"
#include "sim/iops/cost_policies.h"

typedef struct command_options {
    kvsched_options base;
    const char *format;
    bool compare;
} command_options;

CLI_CHOICES(format_name, "text", "json", "html")

static const kvsched_option option_table[] = {
    {"format", KVSCHED_OPTION_CHOICE, offsetof(command_options, format), "text",
     "How to print the results", .choice = format_name},
    {"compare", KVSCHED_OPTION_BOOL, offsetof(command_options, compare), "true",
     "Also run the other policies on the same tenants"},
    {NULL},
};

static bool add_run(cli_tenants_report *report, sim_tenancy_options options, const char *policy)
{
    kvsched_error error;
    options.policy = policy;
    cli_progress("simulating", (double)report->count / (double)sim_cost_policy_count());
    return cli_succeeded(sim_tenancy_run(&options, &report->runs[report->count++], &error), &error);
}

static bool simulate_and_print(cli_tenants_report *report, const command_options *command,
                               sim_tenancy_options options)
{
    if (!add_run(report, options, options.policy))
        return false;
    const char *other;
    for (size_t i = 0; command->compare && (other = sim_cost_policy_name(i)); i++)
        if (strcmp(other, options.policy) != 0 && !add_run(report, options, other))
            return false;
    cli_progress_clear();
    if (!strcmp(command->format, "text"))
        return cli_tenants_print_text(report);
    if (!strcmp(command->format, "html"))
        return cli_tenants_print_html(report);
    cli_tenants_print_json(report);
    return true;
}

extern const cli_command sim_tenants_command;

static int run(int argc, char **argv)
{
    command_options command;
    sim_tenancy_options options;

    kvsched_options_init(&command.base, sizeof command, option_table);
    sim_tenancy_options_init(&options);
    kvsched_options *tables[] = {&options.base, &command.base, NULL};
    int status = cli_parse(&sim_tenants_command, tables, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc) {
        cli_error("unexpected \"%s\"; see --help", argv[0]);
        return CLI_MISUSE;
    }
    cli_tenants_report report = {calloc(sim_cost_policy_count(), sizeof *report.runs)};
    if (!report.runs) {
        cli_error("out of memory");
        return EXIT_FAILURE;
    }
    status = simulate_and_print(&report, &command, options) ? EXIT_SUCCESS : EXIT_FAILURE;
    free(report.runs);
    return status;
}

const cli_command sim_tenants_command = {
    "sim tenants", "", "Simulate tenants with reservations on an SSD, beside one that floods", run};
