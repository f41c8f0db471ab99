#include <stdio.h>
#include <stdlib.h>

#include "support/test.h"

enum {
    NODES = 200,
    REGIONS = 10 * NODES,
    DRAINED_REGIONS = 150,
    BUSIEST = 177
};

/* Node 0 drains, and node BUSIEST has a region that no node can bear. */
static void write_large_cluster(void)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs("{\"version\": 1, \"dimensions\": [\"disk2\"], \"nodes\": [{\"id\": 0, \"state\": "
          "\"draining\"}",
          out);
    for (int n = 1; n <= NODES; n++)
        fprintf(out, ", {\"id\": %d}", n);
    fputs("], \"regions\": [", out);
    for (int r = 0; r < REGIONS + DRAINED_REGIONS; r++) {
        int node = r < REGIONS ? 1 + r % NODES : 0;
        fprintf(out,
                "%s{\"id\": %d, \"bytes\": 1048576, \"replicas\": [%d], \"leader\": %d, "
                "\"leader_load\": [%d]}",
                r ? ", " : "", r, node, node, r == BUSIEST - 1 ? 100 : 1);
    }
    fputs("]}", out);
    ASSERT(!fclose(out));
    test_write_file("cluster", text, size);
    free(text);
}

TEST(a_large_cluster_is_summarised)
{
    write_large_cluster();
    test_exit run = test_run("$KVSCHED plan $SCRATCH/cluster --no-split --effort 0 | tr -s ' '");
    int lines = 0;
    for (const char *c = run.out; *c; c++)
        lines += *c == '\n';
    ck_assert_int_lt(lines, 120);
    ASSERT_CONTAINS(run.out, "node before after\n177 #");
    ASSERT_CONTAINS(run.out, "Of 201 nodes");
    ASSERT_CONTAINS(run.out, "\n0 (draining) 150.0 MiB 0 B 150 0\n");
    ASSERT_CONTAINS(run.out, " 150 move leader 150.0 MiB node N is draining\n");
    ASSERT_CONTAINS(run.out, " node N is N% over its share of disk2\n");
    ASSERT_CONTAINS(run.out, "--format json lists them all");
}

TEST(splits_for_one_reason_are_one_total)
{
    write_large_cluster();
    test_exit run = test_run("$KVSCHED plan $SCRATCH/cluster --effort 0 | grep 'split.*N%% over'");
    ck_assert_str_eq(strstr(run.out, "N% over"), "N% over its share of disk2\n");
}

TEST(a_small_cluster_has_every_nodes_data_and_leaders)
{
    test_exit run = test_run("$KVSCHED plan examples/cluster.json --max-moves 0 --no-split | "
                             "tr -s ' ' | grep -A 6 '^node data before after leaders before'");
    ASSERT_CONTAINS(run.out, "\n1 1.4 GiB 1.4 GiB 5 ");
    ASSERT_CONTAINS(run.out, "\n6 843.0 MiB 843.0 MiB 3 ");
}
