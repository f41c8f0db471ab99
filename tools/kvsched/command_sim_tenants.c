/* `kvsched sim tenants`: tenants with reservations on a simulated SSD. */
#include <string.h>

#include "common/arguments.h"
#include "kvsched/report/tenants_report.h"

typedef struct command_options {
    kvsched_options base;
    const char *format;
    bool compare;
} command_options;

CLI_CHOICES(format_name, "text", "json", "html")

static const kvsched_option table[] = {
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
    cli_progress("simulating", (double)report->count / CLI_TENANT_POLICIES);
    return cli_succeeded(sim_tenancy_run(&options, &report->runs[report->count++], &error), &error);
}

extern const cli_command sim_tenants_command;

static int run(int argc, char **argv)
{
    command_options command;
    sim_tenancy_options options;
    cli_tenants_report report = {0};
    kvsched_options_init(&command.base, sizeof command, table);
    sim_tenancy_options_init(&options);
    kvsched_options *tables[] = {&options.base, &command.base, NULL};
    int status = cli_parse(&sim_tenants_command, tables, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc) {
        cli_error("unexpected \"%s\"; see --help", argv[0]);
        return CLI_MISUSE;
    }
    if (!add_run(&report, options, options.policy))
        return 1;
    const char *other;
    for (size_t i = 0; command.compare && (other = sim_tenancy_policy_name(i)); i++)
        if (strcmp(other, options.policy) != 0 && !add_run(&report, options, other))
            return 1;
    cli_progress_clear();
    if (!strcmp(command.format, "text"))
        return !cli_tenants_print_text(&report);
    if (!strcmp(command.format, "html"))
        return !cli_tenants_print_html(&report);
    cli_tenants_print_json(&report);
    return 0;
}

const cli_command sim_tenants_command = {
    "sim tenants", "", "Simulate tenants with reservations on an SSD, beside one that floods", run};
