/* `kvsched sim replica`: simulates replica selection on a trace or a generated workload. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "common/csv/csv.h"
#include "common/files.h"
#include "kvsched/report/replica_page.h"
#include "kvsched/report/replica_report.h"
#include "sim/replica/bound.h"

/* Arbitrary bounds on a trace's rows, which keep times in nanoseconds within 64 bits. */
static const double MAX_TIME_MS = 1e13;
static const uint64_t MAX_SIZE_BYTES = UINT64_C(1) << 40;

typedef struct command_options {
    kvsched_options base;
    const char *trace, *log, *format;
    bool compare, bound;
} command_options;

typedef struct command_state {
    command_options command;
    sim_replica_options options;
    sim_reads workload;
    cli_replica_report report;
    kvsched_error error;
} command_state;

CLI_CHOICES(format_name, "text", "json", "html")

#define AT(field) offsetof(command_options, field)
static const kvsched_option option_table[] = {
    {"trace", KVSCHED_OPTION_TEXT, AT(trace), NULL,
     "A CSV file of time_ms,coordinator,key,size_bytes to run in place of the built-in workload"},
    {"log", KVSCHED_OPTION_TEXT, AT(log), NULL,
     "Where to write request,server,start_ms,end_ms for each execution under --policy"},
    {"compare", KVSCHED_OPTION_BOOL, AT(compare), "false", "Run every policy"},
    {"bound", KVSCHED_OPTION_BOOL, AT(bound), "false",
     "Also find the least maximum that any schedule could have, on a short trace"},
    {"format", KVSCHED_OPTION_CHOICE, AT(format), "text", "How to print the results",
     .choice = format_name},
    {NULL},
};

static bool add_read(void *context, const cli_csv_row *row)
{
    command_state *self = context;
    const cli_csv_cell *cells = row->cells;
    if (cells[0].real > MAX_TIME_MS)
        return cli_csv_reject(row, "time_ms: %s is past the limit of 1e13", cells[0].text);
    if (cells[3].count > MAX_SIZE_BYTES)
        return cli_csv_reject(row, "size_bytes: %" PRIu64 " is over 1 TiB", cells[3].count);
    sim_read read = {(uint64_t)round(cells[0].real * 1e6), cells[1].count, cells[2].count,
                     cells[3].count};
    return sim_reads_add(&self->workload, read, &self->error) == KVSCHED_OK ||
           cli_csv_reject(row, "%s", self->error.message);
}

static bool load_workload(command_state *self)
{
    const cli_csv_column *columns = (const cli_csv_column[]){{"time_ms", CLI_CSV_REAL},
                                                             {"coordinator", CLI_CSV_COUNT},
                                                             {"key", CLI_CSV_COUNT},
                                                             {"size_bytes", CLI_CSV_COUNT},
                                                             {NULL}};
    const char *path = self->command.trace;
    if (!path)
        return cli_succeeded(sim_reads_generate(&self->workload, &self->options, &self->error),
                             &self->error);
    if (!cli_csv_read(path, columns, add_read, self))
        return false;
    kvsched_status status = sim_reads_finish(&self->workload, &self->options, &self->error);
    if (status != KVSCHED_OK)
        cli_error("%s: %s", cli_input_name(path), self->error.message);
    return status == KVSCHED_OK;
}

static void describe_workload(command_state *self)
{
    const sim_reads *workload = &self->workload;
    double capacity_ns = (double)workload->span_ns * (double)self->options.servers;
    self->report = (cli_replica_report){&self->options,
                                        workload->count,
                                        (double)workload->span_ns / 1e9,
                                        capacity_ns > 0 ? workload->work_ns / capacity_ns : 0,
                                        workload->large_bytes,
                                        .has_bounds = self->command.bound};
}

static bool find_bounds(command_state *self)
{
    for (sim_metric metric = 0; self->command.bound && metric < SIM_METRICS; metric++) {
        cli_progress("finding the bound", (double)metric / SIM_METRICS);
        if (!cli_succeeded(sim_replica_bound(&self->options, &self->workload, metric,
                                             &self->report.bounds[metric], &self->error),
                           &self->error))
            return false;
    }
    return true;
}

static bool run_policies(command_state *self, FILE *log)
{
    sim_replica_options options = self->options;
    size_t policy_count = sim_replica_policy_count();
    self->report.runs = calloc(policy_count, sizeof *self->report.runs);
    if (!self->report.runs) {
        cli_error("out of memory");
        return false;
    }
    for (size_t i = 0; (options.policy = sim_replica_policy_name(i)); i++) {
        bool chosen = !strcmp(options.policy, self->options.policy);
        if (self->command.compare)
            cli_progress("comparing", (double)i / (double)policy_count);
        if ((chosen || self->command.compare) &&
            !cli_succeeded(sim_replica_run(&options, &self->workload, chosen ? log : NULL,
                                           &self->report.runs[self->report.count++], &self->error),
                           &self->error))
            return false;
    }
    return true;
}

static bool simulate_and_print(command_state *self)
{
    cli_output log = {0};
    if (!load_workload(self) || (self->command.log && !cli_output_open(&log, self->command.log)))
        return false;
    describe_workload(self);
    bool ran = find_bounds(self) && run_policies(self, log.stream);
    cli_progress_clear();
    if (!(self->command.log ? cli_output_close(&log, ran) : ran))
        return false;
    if (!strcmp(self->command.format, "text"))
        return cli_replica_print_text(&self->report);
    if (!strcmp(self->command.format, "html"))
        return cli_replica_print_html(&self->report);
    cli_replica_print_json(&self->report);
    return true;
}

extern const cli_command sim_replica_command;

static int run(int argc, char **argv)
{
    command_state self = {0};
    kvsched_options_init(&self.command.base, sizeof self.command, option_table);
    sim_replica_options_init(&self.options);
    int status =
        cli_parse(&sim_replica_command,
                  (kvsched_options *[]){&self.command.base, &self.options.base, NULL}, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc || sim_replica_options_check(&self.options, &self.error) != KVSCHED_OK) {
        cli_error("%s", argc ? "a trace is given with --trace" : self.error.message);
        return CLI_MISUSE;
    }
    status = simulate_and_print(&self) ? EXIT_SUCCESS : EXIT_FAILURE;
    sim_reads_free(&self.workload);
    free(self.report.runs);
    return status;
}

const cli_command sim_replica_command = {
    "sim replica", "", "Simulate replica selection and local queues, and compare their tails", run};
