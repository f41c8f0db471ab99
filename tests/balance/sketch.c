#include "balance/sketch.h"

static const kvsched_label ssd = {"disk", "ssd"};
static test_sketch current;

static void apply_traits(kvsched_node *node)
{
    static char zone[2], rack[2];
    char trait = current.traits ? current.traits[node->id - 1] : '.';
    zone[0] = current.zones[node->id - 1];
    rack[0] = trait;
    node->location[0] = zone[0] == '.' ? NULL : zone;
    node->location[1] = trait == '1' || trait == '2' ? rack : NULL;
    node->host = trait == 'h' ? "shared" : NULL;
    node->labels = &ssd;
    node->label_count = trait == 's';
    node->other_load[0] = trait == 'o' ? 1000 : 0;
    node->cordoned = trait == 'c';
    node->never_leads = trait == 'n';
    node->data_weight = trait == 'L' ? 4 : 1;
    node->disk_bytes = 64 * TEST_MIB * 1000;
    node->max_disk_usage = trait == 'f' ? 0.03 : 1;
    node->state = trait == 'x'   ? KVSCHED_NODE_DOWN
                  : trait == 'd' ? KVSCHED_NODE_DRAINING
                                 : KVSCHED_NODE_UP;
}

kvsched_cluster *test_sketch_cluster(test_sketch sketch)
{
    current = sketch;
    kvsched_cluster *cluster = test_cluster(strlen(sketch.zones), apply_traits);
    kvsched_group group = {sizeof group, "g", &ssd, sketch.rule == 'r', &ssd, sketch.rule == 'p'};
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    for (uint64_t id = 0; id < TEST_SKETCH_REGIONS; id++) {
        bool first = !sketch.placements[1] || id % 2;
        kvsched_region region = test_region(id, sketch.placements[!first], 2, 1);
        region.group = first ? group.name : NULL;
        region.pinned = first && sketch.rule == 'P';
        region.immovable = first && sketch.rule == 'i';
        region.roles[region.replica_count - 1] = sketch.rule == 'l' ? KVSCHED_ROLE_LEARNER : 0;
        test_add_region(cluster, region);
    }
    return cluster;
}
