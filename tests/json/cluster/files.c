#include "json/cluster/files.h"

#include <stdlib.h>

kvsched_file test_json_file(const char *text)
{
    static char *json;
    free(json);
    json = strdup(text);
    ASSERT(json);
    for (char *at = json; (at = strchr(at, '\''));)
        *at = '"';
    return (kvsched_file){sizeof(kvsched_file), .name = "f.json", json, strlen(json)};
}

kvsched_cluster *test_read_cluster(const char *text)
{
    kvsched_file file = test_json_file(text);
    kvsched_cluster *cluster = NULL;
    kvsched_error error;
    if (kvsched_cluster_read_json(NULL, &file, 1, &cluster, &error))
        ck_abort_msg("%s", error.message);
    return cluster;
}

const char *test_cluster_warnings(const char *text)
{
    static kvsched_cluster *cluster;
    kvsched_cluster_summary summary;
    kvsched_cluster_destroy(cluster);
    cluster = test_read_cluster(text);
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    return summary.warnings;
}
