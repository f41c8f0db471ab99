#include "json/cluster/format.h"

#include <inttypes.h>

const char *const kvs_node_state_names[] = {"up", "draining", "down"};
const char *const kvs_role_list_names[] = {NULL, "learners", "witnesses"};

bool kvs_assign_role(kvsched_region *region, uint64_t node, kvsched_role role)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node && region->roles[slot] == KVSCHED_ROLE_VOTER) {
            region->roles[slot] = (uint8_t)role;
            return true;
        }
    return false;
}

void kvs_json_write_id(kvs_output *output, const kvsched_cluster *cluster, const char *before,
                       uint64_t id)
{
    const char *quote = id >= cluster->quoted_ids_from ? "\"" : "";
    kvs_output_format(output, "%s%s%" PRIu64 "%s", before, quote, id, quote);
}
