/* `kvsched calibrate`: builds a device's cost model from fio's output, or prints the fio job. */
#include <inttypes.h>
#include <libkvsched/tenants.h>
#include <stdlib.h>
#include <string.h>

#include "common/arguments.h"
#include "common/files.h"
#include "common/table.h"

typedef struct calibrate_options {
    kvsched_options base;
    const char *format, *target;
    uint64_t burst_ns, runtime_ns;
    bool job, io_speed;
} calibrate_options;

CLI_CHOICES(format_name, "text", "json")

#define AT(field) offsetof(calibrate_options, field)
static const kvsched_option option_table[] = {
    {"format", KVSCHED_OPTION_CHOICE, AT(format), "text",
     "How to print the model; the library loads the JSON", .choice = format_name},
    {"burst", KVSCHED_OPTION_DURATION, AT(burst_ns), NULL,
     "Correct runs without a ramp_time for this much saved-up I/O: 1s on a cloud volume"},
    {"io_speed", KVSCHED_OPTION_BOOL, AT(io_speed), "false",
     "Print only ALOR's I/O speed: bytes a second in writes of 8 MiB"},
    {"job", KVSCHED_OPTION_BOOL, AT(job), "false", "Print the fio job to run, and read no files"},
    {"target", KVSCHED_OPTION_TEXT, AT(target), "kvsched-calibrate.tmp",
     "With --job: the file, on the device to measure, that fio OVERWRITES"},
    {"runtime", KVSCHED_OPTION_DURATION, AT(runtime_ns), "20s",
     "With --job: the time for each load", 1e9},
    {NULL},
};

/* The size of the writes by which the ALOR paper measures a node's I/O speed. */
enum {
    ALOR_WRITE_BYTES = 8 << 20
};

static int print_job(const calibrate_options *options)
{
    static const char *const sizes[] = {"4k", "8k", "16k", "32k", "64k", "128k", "256k", "1m"};
    static const char *const mixed_sizes[] = {"4k,4k", "4k,256k", "256k,4k", "256k,256k"};
    if (!*options->target || strpbrk(options->target, "\n\r;#")) {
        cli_error("--target: a fio job can't name \"%s\"", options->target);
        return EXIT_FAILURE;
    }
    printf("; Run as: fio --output-format=json --output=fio.json THIS_FILE\n"
           "; It overwrites the file below. Make `size` larger than the device's own cache.\n"
           "[global]\nfilename=");
    for (const char *c = options->target; *c; c++)
        printf("%s%c", *c == ':' ? "\\" : "", *c); /* fio splits file names at colons */
    uint64_t seconds = options->runtime_ns / 1000000000;
    printf("\nsize=4g\ndirect=1\nioengine=libaio\niodepth=32\ntime_based\nruntime=%" PRIu64
           "\nramp_time=%" PRIu64 "\nstonewall\n",
           seconds, seconds / 4 + 1);
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        printf("\n[read-%s]\nrw=randread\nbs=%s\n\n[write-%s]\nrw=randwrite\nbs=%s\n", sizes[i],
               sizes[i], sizes[i], sizes[i]);
    printf("\n[write-8m]\nrw=randwrite\nbs=8m\n");
    for (size_t i = 0; i < sizeof mixed_sizes / sizeof *mixed_sizes; i++)
        for (int reads = 10; reads < 100; reads += 40)
            printf("\n[mixed-%s-%d]\nrw=randrw\nrwmixread=%d\nbs=%s\n", mixed_sizes[i], reads,
                   reads, mixed_sizes[i]);
    return 0;
}

static void warn_of_run(void *path, const char *message)
{
    cli_warn("%s: %s", cli_input_name(path), message);
}

static bool read_runs(kvsched_costs *costs, char *path, uint64_t burst_ns)
{
    kvsched_fio_settings settings = {sizeof settings, burst_ns, warn_of_run, path};
    kvsched_error error;
    size_t size;
    char *text = cli_read_file(path, &size);
    bool read = text && !kvsched_costs_read_fio(costs, text, size, &settings, &error);
    if (text && !read)
        cli_error("%s: %s", cli_input_name(path), error.message);
    free(text);
    return read;
}

static void warn_of_gaps(const kvsched_costs_summary *summary)
{
    static const char *const names[] = {"reads", "writes"};
    for (int op = 0; op < 2; op++) {
        if (!summary->size_count[op])
            cli_warn("no %s were measured, so the library will price them as %s", names[op],
                     names[!op]);
        if (summary->size_count[op] == 1)
            cli_warn("%s were measured at one size only, so larger ones are priced by their bytes",
                     names[op]);
    }
    if (!summary->mixed_loads)
        cli_warn("no run mixed reads with writes, so the capacity is a guess; see --job");
}

static int print_text(const kvsched_costs *costs, const kvsched_costs_summary *summary)
{
    cli_table rows = {.align = "l"};
    printf("Capacity that can be promised: %.0f VOPs a second, of a peak of %.0f\n",
           summary->capacity_vops, summary->peak_vops);
    if (summary->io_speed_bytes > 0)
        printf("ALOR's I/O speed: %.1f MiB/s\n", summary->io_speed_bytes / (1 << 20));
    putchar('\n');
    cli_table_row(&rows, "op\tKiB\tIOPS\tMiB/s\tVOPs");
    for (kvsched_io_op op = KVSCHED_IO_READ; op <= KVSCHED_IO_WRITE; op++) {
        for (size_t i = 0; i < summary->size_count[op]; i++) {
            uint64_t bytes = summary->sizes_bytes[op][i];
            double vops = kvsched_costs_vops(costs, op, bytes), iops = summary->peak_vops / vops;
            cli_table_row(&rows, "%s\t%g\t%.0f\t%.1f\t%.2f", op ? "write" : "read",
                          (double)bytes / 1024, iops, iops * (double)bytes / (1 << 20), vops);
        }
    }
    return cli_table_print(&rows, stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int print_io_speed(const kvsched_costs_summary *summary)
{
    size_t sizes = summary->size_count[KVSCHED_IO_WRITE];
    if (!sizes) {
        cli_error("the I/O speed needs a run that writes");
        return EXIT_FAILURE;
    }
    if (summary->sizes_bytes[KVSCHED_IO_WRITE][sizes - 1] < ALOR_WRITE_BYTES)
        cli_warn("no run wrote 8 MiB at a time, so this is the speed of the largest writes");
    printf("%.0f\n", summary->io_speed_bytes);
    return 0;
}

static int print_model(const kvsched_costs *costs, const calibrate_options *options)
{
    kvsched_costs_summary summary;
    kvsched_error error;
    kvsched_costs_summarize(costs, &summary, sizeof summary);
    if (options->io_speed)
        return print_io_speed(&summary);
    warn_of_gaps(&summary);
    if (!strcmp(options->format, "text"))
        return print_text(costs, &summary);
    if (kvsched_costs_write_json(costs, cli_write, stdout, &error)) {
        cli_error("%s", error.message);
        return EXIT_FAILURE;
    }
    return 0;
}

extern const cli_command calibrate_command;

static int run(int argc, char **argv)
{
    calibrate_options options;
    kvsched_options_init(&options.base, sizeof options, option_table);
    int status =
        cli_parse(&calibrate_command, (kvsched_options *[]){&options.base, NULL}, &argc, argv);
    if (status != CLI_CONTINUE)
        return status;
    if (options.job == (argc > 0)) {
        cli_error("give either fio's JSON files, or --job to print the job that makes them");
        return CLI_MISUSE;
    }
    if (options.job)
        return print_job(&options);

    kvsched_costs *costs;
    kvsched_error error;
    if (kvsched_costs_create(NULL, &costs, &error)) {
        cli_error("%s", error.message);
        return EXIT_FAILURE;
    }
    int read = 0;
    while (read < argc && read_runs(costs, argv[read], options.burst_ns))
        read++;
    status = read == argc ? print_model(costs, &options) : EXIT_FAILURE;
    kvsched_costs_destroy(costs);
    return status;
}

const cli_command calibrate_command = {
    "calibrate", "FIO.json...", "Build a device's VOP cost model from fio's measurements", run};
