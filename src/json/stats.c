#include "core/stats.h"
#include "json/field.h"

kvsched_status kvsched_stats_write_json(const kvsched_stats *stats, kvsched_write_fn write,
                                        void *context, kvsched_error *error)
{
    if (!stats || !stats->table)
        return KVS_INVALID(error, "the statistics have not been filled in");
    kvs_output output = {write, context, KVSCHED_OK};
    kvs_output_text(&output, "{");
    for (const kvsched_metric *metric = stats->table; kvs_stats_has(stats, metric); metric++) {
        kvs_output_text(&output, metric == stats->table ? "" : ", ");
        kvs_json_write_string(&output, metric->name);
        kvs_output_format(&output, ": %s", kvs_stats_text(stats, metric, "null").text);
    }
    kvs_output_text(&output, "}");
    return kvs_output_finish(&output, error);
}
