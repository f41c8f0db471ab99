#include "json/pd/sample_dumps.h"

#include <stdio.h>
#include <stdlib.h>

#include "balance/cluster/cluster.h"

kvsched_status try_dump(const char *text, const kvsched_allocator *allocator,
                        kvsched_cluster **cluster, kvsched_error *error)
{
    /* With no terminator, a sanitizer sees a read past the end. */
    size_t size = strlen(text);
    char *bytes = malloc(size);
    for (size_t i = 0; i < size; i++)
        bytes[i] = text[i] == '`' ? '"' : text[i];
    kvsched_cluster_options options;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_file file = {sizeof file, .bytes = bytes, size};
    kvsched_status status = kvsched_cluster_read_json(&options, &file, 1, cluster, error);
    free(bytes);
    return status;
}

kvsched_cluster *read_dump(const char *text)
{
    kvsched_cluster *cluster = NULL;
    kvsched_error error;
    if (try_dump(text, NULL, &cluster, &error) != KVSCHED_OK)
        ck_abort_msg("%s", error.message);
    return cluster;
}

void assert_dump_fails(const char *text, const char *message)
{
    kvsched_cluster *cluster = NULL;
    kvsched_error error;
    ck_assert_msg(try_dump(text, NULL, &cluster, &error) != KVSCHED_OK, "%s was read", text);
    ASSERT_CONTAINS(error.message, message);
}

void assert_warns(const kvsched_cluster *cluster, const char *part)
{
    if (*part)
        ASSERT_CONTAINS(summary_of(cluster).warnings, part);
    else
        ck_assert_str_eq(summary_of(cluster).warnings, "");
}

kvsched_cluster_summary summary_of(const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    return summary;
}

kvsched_node node_at(const kvsched_cluster *cluster, size_t index)
{
    kvsched_node node;
    ASSERT(kvsched_cluster_node(cluster, index, &node, sizeof node));
    return node;
}

kvsched_region region_at(const kvsched_cluster *cluster, size_t index)
{
    kvsched_region region;
    ASSERT(kvsched_cluster_region(cluster, index, &region, sizeof region));
    return region;
}

const char *group_nodes(const kvsched_cluster *cluster, size_t region, bool as_leaders)
{
    static char ids[64];
    const kvs_group *group = kvs_group_of(cluster, &cluster->regions.items[region]);
    *ids = '\0';
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_group_allows(group, n) && (!as_leaders || kvs_group_prefers(group, n)))
            snprintf(ids + strlen(ids), sizeof ids - strlen(ids), "%d",
                     (int)node_at(cluster, n).id);
    return ids;
}
