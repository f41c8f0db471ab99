#include "balance/cluster/placement_fields.h"

#include "balance/cluster/node.h"

bool kvs_has_other_load(const kvsched_node *node)
{
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        if (node->other_load[dim] != 0)
            return true;
    return false;
}

static bool overrides_default(double given, double usual)
{
    return given != 0 && given != usual;
}

const char *kvs_placement_field_in_use(const kvsched_node *node)
{
    if (node->location[0] && node->location[1])
        return "location";
    if (node->label_count)
        return "labels";
    if (node->cordoned)
        return "cordoned";
    if (kvs_has_other_load(node))
        return "other_load";
    if (overrides_default(node->max_disk_usage, KVS_MAX_DISK_USAGE))
        return "max_disk_usage";
    if (overrides_default(node->data_weight, 1))
        return "data_weight";
    return overrides_default(node->leader_weight, 1) ? "leader_weight" : NULL;
}
