#include "json/pd/sample_dumps.h"

#define DISK(id, available, more) \
    STORE(id, "", "`capacity`: `1000MiB`, `available`: `" #available "MiB`" more)
#define SIZED(id, store, mib) REGION_OF(id, store, "", ", `approximate_size`: " #mib)
#define MIB 0x1p20

static double room_mib(kvsched_node node)
{
    return (node.max_disk_usage * node.disk_bytes - node.other_bytes - node.region_bytes) / MIB;
}

static double data_share_mib(kvsched_node node)
{
    return node.disk_bytes * node.data_weight / MIB;
}

TEST(a_node_has_the_room_that_its_store_has_below_the_low_space_ratio)
{
    kvsched_cluster *usual = read_dump(DISK(1, 600, "") SIZED(5, 1, 100));
    kvsched_cluster *set = read_dump(DISK(1, 600, "") SIZED(5, 1, 100) "{`low-space-ratio`: 0.9}");
    ck_assert_double_eq_tol(room_mib(node_at(usual, 0)), 400, 1e-3);
    ck_assert_double_eq_tol(room_mib(node_at(set, 0)), 500, 1e-3);
    ASSERT_CONTAINS(summary_of(usual).assumptions, "PD's default, 80%");
    ASSERT(!strstr(summary_of(set).assumptions, "PD's default, 80%"));
    kvsched_cluster_destroy(usual);
    kvsched_cluster_destroy(set);
}

/* The regions shrink to a third on average: more on store 1, and less on store 2. */
TEST(compression_adds_room_and_leaves_equal_disks_with_equal_shares)
{
    kvsched_cluster *cluster = read_dump(DISK(1, 700, "") DISK(2, 500, "") DISK(3, 1000, "")
                                             SIZED(5, 1, 1200) SIZED(6, 2, 1200));
    static const double rooms[] = {3 * 500, 3 * 300, 3 * 800};
    for (int i = 0; i < COUNT(rooms); i++) {
        ck_assert_double_eq_tol(room_mib(node_at(cluster, i)), rooms[i], 1e-3);
        ck_assert_double_eq_tol(data_share_mib(node_at(cluster, i)), 3000, 1e-3);
    }
    ASSERT_CONTAINS(summary_of(cluster).assumptions, "takes 33% of its size");
    kvsched_cluster_destroy(cluster);
}

TEST(a_stores_own_sizes_give_the_compression_up_to_a_limit)
{
    kvsched_cluster *twice = read_dump(DISK(1, 500, ", `used_size`: `100MiB`, `region_size`: 200"));
    kvsched_cluster *stale = read_dump(DISK(1, 500, ", `used_size`: `1MiB`, `region_size`: 200"));
    ck_assert_double_eq_tol(room_mib(node_at(twice, 0)), 2 * 300, 1e-3);
    ck_assert_double_eq_tol(room_mib(node_at(stale, 0)), 10 * 300, 1e-3);
    kvsched_cluster_destroy(twice);
    kvsched_cluster_destroy(stale);
}
