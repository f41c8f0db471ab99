/* fio's JSON output. The jobs of one group ran together, and make one load of the cost model. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/number.h"
#include "core/sized.h"
#include "iops/tenants/costs.h"
#include "json/field.h"
#include "json/syntax.h"

enum {
    SHORT_RUN_S = 50,  /* below this, a second's burst is over 2% of the run */
    SECTOR_BYTES = 512 /* direct I/O comes in multiples of this */
};

/* The rest are rules of thumb, not measurements. */

/* Fewer I/Os in flight than this seldom saturate a device. */
#define SHALLOW_DEPTH 4
/* A job was synchronous if it sent this percentage of its I/Os with no other in flight. */
#define SYNCHRONOUS_PERCENT 90
/* Jobs ran together if the shortest took this share of the time of the longest. */
#define MIN_OVERLAP 0.9
/* How far from a power of two, beyond fio's rounding, a size may be and still be taken for it. */
#define SIZE_TOLERANCE 0.002

typedef struct reader {
    kvsched_costs *costs;
    kvsched_fio_settings settings;
    const json_t *global_options;
    size_t loads;
    bool warned_of_burst;
} reader;

/* Sums over a group's jobs, for reads or for writes. */
typedef struct op_totals {
    double iops, ios, bytes_per_s;
    double min_bytes, max_bytes; /* of one I/O */
} op_totals;

typedef struct group {
    const json_t *first_job;
    const char *name;
    uint64_t id;
    op_totals ops[2];
    double shortest_s, longest_s;
    double depth; /* at least this many I/Os were in flight; infinite if unknown */
    bool failed;
} group;

KVS_PRINTF(3) static void warn(const reader *from, const group *run, const char *format, ...)
{
    char message[400];
    int used = snprintf(message, sizeof message, "job \"%.60s\" ", run->name);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + used, sizeof message - (size_t)used, format, arguments);
    va_end(arguments);
    if (from->settings.warn)
        from->settings.warn(from->settings.context, message);
}

/* The value of a job's option, or NULL. Old versions record none. */
static const char *option_of(const reader *from, const json_t *job, const char *name)
{
    const json_t *value = kvs_json_get(kvs_json_get(job, "job options"), name);
    return json_string_value(value ? value : kvs_json_get(from->global_options, name));
}

static bool is_set(const char *option)
{
    return option && strspn(option, "0sm") != strlen(option);
}

/* fio rounds the two rates that the size comes from, by up to `error` of their ratio. */
static double round_size(double bytes, double error)
{
    double power_of_two = exp2(round(log2(bytes)));
    if (fabs(bytes / power_of_two - 1) <= error + SIZE_TOLERANCE)
        return fmax(power_of_two, 1);
    return fmax(round(bytes / SECTOR_BYTES), 1) * SECTOR_BYTES;
}

/* Takes sizes from `bw`, which is in KiB in every version, as `io_bytes` is not. */
static kvsched_status add_op(group *run, op_totals *sum, const json_t *figures,
                             kvsched_error *error)
{
    double iops = 0, kib_per_s = 0, runtime_ms = 0;
    KVS_TRY(kvs_json_require(figures, "iops", error));
    KVS_TRY(kvs_json_require(figures, "bw", error));
    KVS_TRY(kvs_json_require(figures, "runtime", error));
    KVS_TRY(kvs_json_real(figures, "iops", &iops, error));
    KVS_TRY(kvs_json_real(figures, "bw", &kib_per_s, error));
    KVS_TRY(kvs_json_real(figures, "runtime", &runtime_ms, error));
    if (iops == 0 || kib_per_s == 0 || runtime_ms == 0)
        return KVSCHED_OK;
    bool truncated = iops == floor(iops);
    double bytes = round_size(kib_per_s * 1024 / iops, truncated / iops + 1 / kib_per_s);
    if (!(bytes <= (double)KVS_MAX_IO_BYTES))
        return KVS_INVALID(error, "\"bw\" over \"iops\" gives an I/O of %g bytes", bytes);
    iops = truncated ? kib_per_s * 1024 / bytes : iops;
    sum->min_bytes = sum->iops > 0 ? fmin(sum->min_bytes, bytes) : bytes;
    sum->max_bytes = fmax(sum->max_bytes, bytes);
    sum->iops += iops;
    sum->ios += iops * runtime_ms / 1000;
    sum->bytes_per_s += iops * bytes;
    run->shortest_s = fmin(run->shortest_s, runtime_ms / 1000);
    run->longest_s = fmax(run->longest_s, runtime_ms / 1000);
    return KVSCHED_OK;
}

/* A job that reports for a whole group shows the depth of one of its threads. */
static double depth_of(const reader *from, const json_t *job)
{
    const char *threads = option_of(from, job, "numjobs");
    uint64_t count = 1;
    if (json_number_value(kvs_json_get(kvs_json_get(job, "iodepth_level"), "1")) <
        SYNCHRONOUS_PERCENT)
        return INFINITY;
    return threads && kvs_parse_count(threads, &count) ? (double)count : 1;
}

static kvsched_status add_job(const reader *from, group *run, const json_t *job,
                              kvsched_error *error)
{
    static const char *const names[] = {"read", "write"};
    if (kvs_json_get(job, "mixed"))
        return KVS_INVALID(error, "reads and writes are summed; run without unified_rw_reporting");
    for (int op = 0; op < 2; op++) {
        KVS_TRY(kvs_json_require(job, names[op], error));
        KVS_TRY(add_op(run, &run->ops[op], kvs_json_get(job, names[op]), error));
    }
    run->failed |= json_number_value(kvs_json_get(job, "error")) != 0;
    run->depth += depth_of(from, job);
    return KVSCHED_OK;
}

static void warn_of_method(const reader *from, const group *run)
{
    const json_t *job = run->first_job;
    if (kvs_json_get(job, "job options") && !is_set(option_of(from, job, "direct")))
        warn(from, run, "ran without direct=1, so it may have measured the page cache");
    if (option_of(from, job, "rate") || option_of(from, job, "rate_iops"))
        warn(from, run, "was held to a rate, so the device may be faster");
    if (run->depth < SHALLOW_DEPTH)
        warn(from, run, "kept about %.0f I/O in flight, so the device may be faster", run->depth);
    for (int op = 0; op < 2; op++)
        if (run->ops[op].min_bytes != run->ops[op].max_bytes)
            warn(from, run, "ran beside jobs of other sizes, so their mean size is used");
}

/* The share of a run's I/O that the device could have sustained. With a ramp_time, the burst
 * is spent before the measurement starts. */
static double sustained_share(reader *from, const group *run)
{
    double burst_s = (double)from->settings.burst_ns / 1e9;
    if (is_set(option_of(from, run->first_job, "ramp_time")))
        return 1;
    if (burst_s == 0 && run->longest_s < SHORT_RUN_S && !from->warned_of_burst) {
        from->warned_of_burst = true;
        warn(from, run,
             "ran for %.3g s with no ramp_time: on a cloud volume that reads up to %.0f%% high, "
             "unless corrected for a burst of 1s",
             run->longest_s, 100 / run->longest_s);
    }
    return run->longest_s / (run->longest_s + burst_s);
}

static kvsched_status add_group(reader *from, const group *run, kvsched_error *error)
{
    if (run->failed || run->longest_s == 0) {
        warn(from, run, run->failed ? "failed, and is left out" : "did no I/O, and is left out");
        return KVSCHED_OK;
    }
    /* A job speeds up once the others have ended, so the sum of the jobs' rates would overstate
     * what the device did at any one time. */
    bool together = run->shortest_s >= MIN_OVERLAP * run->longest_s;
    if (!together)
        warn(from, run,
             "and its group ran for %.0f to %.0f s, so their I/O is averaged over the longest",
             run->shortest_s, run->longest_s);
    warn_of_method(from, run);
    double share = sustained_share(from, run), iops[2];
    uint64_t bytes[2];
    for (int op = 0; op < 2; op++) {
        const op_totals *sum = &run->ops[op];
        iops[op] = share * (together ? sum->iops : sum->ios / run->longest_s);
        bytes[op] = sum->iops > 0 ? (uint64_t)round(sum->bytes_per_s / sum->iops) : 0;
    }
    kvsched_throughput load = {sizeof load, bytes[0], bytes[1], iops[0], iops[1]};
    from->loads++;
    return kvsched_costs_add(from->costs, &load, error);
}

static kvsched_status read_job(reader *from, group *run, const json_t *job, kvsched_error *error)
{
    group next = {.first_job = job, .name = "", .shortest_s = INFINITY};
    KVS_TRY(kvs_json_count(job, "groupid", &next.id, error));
    KVS_TRY(kvs_json_string(job, "jobname", &next.name, error));
    if (run->first_job && next.id != run->id)
        KVS_TRY(add_group(from, run, error));
    if (!run->first_job || next.id != run->id)
        *run = next;
    return add_job(from, run, job, error);
}

static kvsched_status read_report(reader *from, const json_t *report, kvsched_error *error)
{
    const json_t *jobs = NULL;
    group run = {0};
    if (!kvs_json_get(report, "fio version"))
        return KVS_INVALID(error, "this is not fio's output: \"fio version\" is missing");
    KVS_TRY(kvs_json_require(report, "jobs", error));
    KVS_TRY(kvs_json_array(report, "jobs", &jobs, error));
    from->global_options = kvs_json_get(report, "global options");
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        kvsched_status status = read_job(from, &run, json_array_get(jobs, i), error);
        if (status != KVSCHED_OK) {
            kvs_error_locate(error, "jobs[%zu]", i);
            return status;
        }
    }
    return run.first_job ? add_group(from, &run, error) : KVSCHED_OK;
}

/* Whether a line that starts here is the middle of a JSON value, and so no notice of fio's. */
static bool continues_json(const kvs_text *text, const char *at)
{
    if (*at != '"')
        return *at == ',' || *at == ']' || *at == '}';
    if (kvs_json_skip_value(text, &at, NULL) != KVSCHED_OK)
        return false;
    at = kvs_skip_space(at, text->end);
    return at < text->end && *at == ':';
}

/* Moves `*at` to the next line that starts with '{', or to the end of the text. It passes over the
 * notices that fio prints around its reports, but not over the remains of a damaged report. */
static kvsched_status find_report(const kvs_text *text, const char **at, kvsched_error *error)
{
    while ((*at = kvs_skip_space(*at, text->end)) < text->end && **at != '{') {
        if (continues_json(text, *at))
            return kvs_json_expected(text, *at, "a report to start with '{'", error);
        while (*at < text->end && **at != '\n' && **at != '\r')
            ++*at;
    }
    return KVSCHED_OK;
}

/* Unlike the other readers, this allows a key twice: fio 2.x pads its percentiles so. */
static kvsched_status parse_report(const kvs_text *text, const char **at, json_t **report,
                                   kvsched_error *error)
{
    const char *start = *at;
    json_error_t fault;
    KVS_TRY(kvs_json_skip_value(text, at, error));
    *report = json_loadb(start, (size_t)(*at - start), 0, &fault);
    if (*report)
        return KVSCHED_OK;
    return KVS_INVALID(error, "line %zu: %s", kvs_text_line(text, start + fault.position),
                       fault.text);
}

static kvsched_status read_reports(reader *from, const kvs_text *text, kvsched_error *error)
{
    const char *at = text->start;
    KVS_TRY(find_report(text, &at, error));
    if (at == text->end)
        return KVS_INVALID(error, "there is no JSON here; run fio with --output-format=json");
    while (at < text->end) {
        json_t *report;
        KVS_TRY(parse_report(text, &at, &report, error));
        kvsched_status status = read_report(from, report, error);
        json_decref(report);
        KVS_TRY(status);
        KVS_TRY(find_report(text, &at, error));
    }
    return from->loads ? KVSCHED_OK : KVS_INVALID(error, "no job finished any reads or writes");
}

kvsched_status kvsched_costs_read_fio(kvsched_costs *costs, const void *json, size_t size_bytes,
                                      const kvsched_fio_settings *settings, kvsched_error *error)
{
    reader from = {0};
    kvs_text text;
    if (!costs)
        return KVS_INVALID(error, "costs is NULL");
    if (settings)
        KVS_TRY(kvs_sized_read(&from.settings, sizeof from.settings, settings, "settings", error));
    KVS_TRY(kvs_text_open(&text, &costs->allocator, json, size_bytes, error));
    /* Works on a copy, so that a bad job leaves the model as it was. */
    kvsched_status status = kvs_costs_create(&costs->allocator, &from.costs, error);
    if (status == KVSCHED_OK) {
        *from.costs = *costs;
        status = read_reports(&from, &text, error);
    }
    if (status == KVSCHED_OK)
        *costs = *from.costs;
    kvsched_costs_destroy(from.costs);
    kvs_text_close(&text);
    return status;
}
