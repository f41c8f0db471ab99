#include "core/stats.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/output.h"

bool kvs_stats_has(const kvsched_stats *stats, const kvsched_metric *metric)
{
    return metric->name && metric->offset + sizeof(uint64_t) <= stats->struct_size;
}

kvs_real_text kvs_stats_text(const kvsched_stats *stats, const kvsched_metric *metric,
                             const char *not_finite)
{
    union {
        uint64_t count;
        double real;
    } value;
    kvs_real_text out;
    memcpy(&value, (const char *)stats + metric->offset, sizeof value);
    if (metric->type != KVSCHED_METRIC_REAL)
        snprintf(out.text, sizeof out.text, "%" PRIu64, value.count);
    else if (isfinite(value.real))
        out = kvs_format_real(value.real);
    else
        snprintf(out.text, sizeof out.text, "%s", not_finite);
    return out;
}

/* Prometheus has no way to quote a metric's name, so what it doesn't allow becomes '_'. */
static void make_metric_name(char *name)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    while (*(name += strspn(name, allowed)))
        *name = '_';
}

static void write_help(kvs_output *output, const char *help)
{
    for (size_t plain; help && *help; help += plain + (help[plain] != '\0')) {
        plain = strcspn(help, "\\\n");
        kvs_output_bytes(output, help, plain);
        if (help[plain])
            kvs_output_text(output, help[plain] == '\n' ? "\\n" : "\\\\");
    }
}

kvsched_status kvsched_stats_write_prometheus(const kvsched_stats *stats, kvsched_write_fn write,
                                              void *context, kvsched_error *error)
{
    if (!stats || !stats->table || !stats->object)
        return KVS_INVALID(error, "the statistics have not been filled in");
    kvs_output output = {write, context, KVSCHED_OK};
    for (const kvsched_metric *metric = stats->table; kvs_stats_has(stats, metric); metric++) {
        bool counter = metric->type == KVSCHED_METRIC_COUNTER;
        char name[128];
        snprintf(name, sizeof name, "kvsched_%s_%s%s", stats->object, metric->name,
                 counter ? "_total" : "");
        make_metric_name(name);
        kvs_output_format(&output, "# HELP %s ", name);
        write_help(&output, metric->help);
        kvs_output_format(&output, "\n# TYPE %s %s\n", name, counter ? "counter" : "gauge");
        kvs_output_format(&output, "%s %s\n", name, kvs_stats_text(stats, metric, "NaN").text);
    }
    return kvs_output_finish(&output, error);
}
