/* `kvsched sim iops`: a trace or an LSM store on a simulated volume with paid IOPS. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "common/csv/csv.h"
#include "common/files.h"
#include "kvsched/report/iops_report.h"
#include "sim/iops/baselines.h"
#include "sim/iops/trace.h"

enum {
    MIN_ROWS = 1024 /* an arbitrary first capacity for the trace */
};

/* About 317 years. A later time would come near the end of a 64-bit count of nanoseconds. */
static const double MAX_TIME_MS = 1e13;

static const double DEFAULT_PAID_IOPS = 1000; /* the volume of Calcspar's evaluation */

typedef struct command_options {
    kvsched_options base;
    const char *trace, *log, *policy, *format;
    bool compare;
    uint64_t device_ns;
} command_options;

typedef struct command_state {
    command_options command;
    sim_io_setup setup;
    sim_lsm_options lsm;
    kvsched_cache_options cache;
    sim_io_row *rows;
    size_t count, capacity;
    cli_iops_report report;
} command_state;

CLI_CHOICES(format_name, "text", "json", "html")

#define AT(field) offsetof(command_options, field)
static const kvsched_option option_table[] = {
    {"trace", KVSCHED_OPTION_TEXT, AT(trace), NULL,
     "A CSV file of time_ms,class,op,bytes to run in place of the built-in LSM workload"},
    {"log", KVSCHED_OPTION_TEXT, AT(log), NULL,
     "Where to write request,sent_ms for each I/O of the trace"},
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "reserve", "How the priorities share the tokens",
     .choice = sim_io_policy_name},
    {"compare", KVSCHED_OPTION_BOOL, AT(compare), "false",
     "Also run the other policies, and on the built-in workload the other caches"},
    {"format", KVSCHED_OPTION_CHOICE, AT(format), "text", "How to print the results",
     .choice = format_name},
    {"device_latency", KVSCHED_OPTION_DURATION, AT(device_ns), "120us",
     "How long an I/O takes when the volume does not hold it back", 1, 1e10},
    {NULL},
};

static bool add_row(void *context, const cli_csv_row *row)
{
    command_state *self = context;
    double time_ms = row->cells[0].real;
    if (time_ms > MAX_TIME_MS)
        return cli_csv_reject(row, "time_ms: %g is past the limit of 1e13", time_ms);
    if (self->count == self->capacity) {
        sim_io_row *rows = realloc(self->rows, (2 * self->capacity + MIN_ROWS) * sizeof *rows);
        if (!rows)
            return cli_csv_reject(row, "out of memory");
        self->rows = rows;
        self->capacity = 2 * self->capacity + MIN_ROWS;
    }
    self->rows[self->count++] = (sim_io_row){(uint64_t)round(time_ms * 1e6), row->cells[3].count,
                                             (kvsched_io_priority)row->cells[1].count};
    return true;
}

static bool read_trace(command_state *self)
{
    static const char *const ops[] = {"read", "write", NULL};
    const cli_csv_column *columns =
        (const cli_csv_column[]){{"time_ms", .type = CLI_CSV_REAL},
                                 {"class", .type = CLI_CSV_CHOICE, .choices = cli_iops_classes},
                                 {"op", .type = CLI_CSV_CHOICE, .choices = ops},
                                 {"bytes", .type = CLI_CSV_COUNT},
                                 {NULL}};
    if (!cli_csv_read(self->command.trace, columns, add_row, self))
        return false;
    if (!self->count)
        cli_error("%s: the trace has no I/Os", cli_input_name(self->command.trace));
    return self->count > 0;
}

static bool write_log(const command_state *self)
{
    cli_output log;
    if (!cli_output_open(&log, self->command.log))
        return false;
    fputs("request,sent_ms\n", log.stream);
    for (size_t row = 0; row < self->count; row++) {
        uint64_t ns = self->rows[row].sent_ns;
        fprintf(log.stream, "%zu,%" PRIu64 ".%06" PRIu64 "\n", row, ns / 1000000, ns % 1000000);
    }
    return cli_output_close(&log, true);
}

/* The most runs that --compare makes: one for each policy, and one for each other cache. */
static size_t max_runs(const command_state *self)
{
    return sim_io_policy_count() + (self->command.trace ? 0 : sim_lsm_cache_count() - 1);
}

static bool add_run(command_state *self, const char *policy, const char *cache)
{
    cli_iops_run *run = &self->report.runs[self->report.count++];
    sim_lsm_options lsm = self->lsm;
    kvsched_error error;
    self->setup.policy = policy;
    cli_progress("comparing", (double)(self->report.count - 1) / (double)max_runs(self));
    lsm.cache = cache;
    kvsched_status status =
        self->rows ? sim_io_trace_run(&self->setup, self->rows, self->count, &run->io, &error)
                   : sim_lsm_run(&self->setup, &lsm, &self->cache, &run->io, &run->lsm, &error);
    return cli_succeeded(status, &error);
}

static bool add_comparisons(command_state *self)
{
    const char *policy = self->command.policy, *cache = self->lsm.cache, *other;
    for (size_t i = 0; !self->rows && (other = sim_lsm_cache_name(i)); i++)
        if (strcmp(other, cache) != 0 && !add_run(self, policy, other))
            return false;
    for (size_t i = 0; (other = sim_io_policy_name(i)); i++)
        if (strcmp(other, policy) != 0 && !add_run(self, other, cache))
            return false;
    return true;
}

static bool simulate_and_print(command_state *self)
{
    const command_options *command = &self->command;
    kvsched_stabilizer_options *contract = &self->setup.stabilizer;
    self->setup.device_ns = command->device_ns;
    if (contract->paid_iops == 0 && !strcmp(contract->volume, "custom")) {
        if (command->trace) {
            cli_error("--trace needs the volume that it is for: --paid-iops or --volume");
            return false;
        }
        contract->paid_iops = DEFAULT_PAID_IOPS;
    }
    if (!(self->report.runs = calloc(max_runs(self), sizeof *self->report.runs))) {
        cli_error("out of memory");
        return false;
    }
    if ((command->trace && !read_trace(self)) || !add_run(self, command->policy, self->lsm.cache) ||
        (command->log && !write_log(self)) || (command->compare && !add_comparisons(self)))
        return false;
    cli_progress_clear();
    if (!strcmp(command->format, "text"))
        return cli_iops_print_text(&self->report);
    if (!strcmp(command->format, "html"))
        return cli_iops_print_html(&self->report);
    cli_iops_print_json(&self->report);
    return true;
}

extern const cli_command sim_iops_command;

static int run(int argc, char **argv)
{
    command_state self = {0};
    kvsched_options_init(&self.command.base, sizeof self.command, option_table);
    kvsched_stabilizer_options_init(&self.setup.stabilizer, sizeof self.setup.stabilizer);
    kvsched_cache_options_init(&self.cache, sizeof self.cache);
    sim_lsm_options_init(&self.lsm);
    kvsched_options *tables[] = {&self.command.base, &self.setup.stabilizer.base, &self.lsm.base,
                                 &self.cache.base, NULL};
    int status = cli_parse(&sim_iops_command, tables, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (argc || (self.command.log && !self.command.trace)) {
        cli_error(argc ? "a trace is given with --trace" : "--log needs --trace");
        return CLI_MISUSE;
    }
    status = simulate_and_print(&self) ? EXIT_SUCCESS : EXIT_FAILURE;
    free(self.report.runs);
    free(self.rows);
    return status;
}

const cli_command sim_iops_command = {
    "sim iops", "", "Simulate a trace or an LSM store on a volume with paid IOPS", run};
