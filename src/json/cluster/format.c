#include "json/cluster/format.h"

#include <inttypes.h>

const char *const kvs_node_state_names[] = {"up", "draining", "down"};

void kvs_json_write_id(kvs_output *output, const kvsched_cluster *cluster, const char *before,
                       uint64_t id)
{
    const char *quote = id >= cluster->quoted_ids_from ? "\"" : "";
    kvs_output_format(output, "%s%s%" PRIu64 "%s", before, quote, id, quote);
}
