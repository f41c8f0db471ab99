/* Reads and saves the clusters that a command line names. */
#ifndef TOOLS_COMMON_CLUSTER_FILES_H
#define TOOLS_COMMON_CLUSTER_FILES_H

#include <libkvsched.h>

/* The files of one cluster. The last two are PD's hot-region dumps, and may be NULL. */
typedef struct cli_cluster_paths {
    char **paths;
    size_t count;
    const char *hot_read, *hot_write;
} cli_cluster_paths;

/* NULL, after a message, on failure. */
kvsched_cluster *cli_read_cluster(cli_cluster_paths given);

/* Prints the cluster's warnings on standard error, for a command whose output has no place for
 * them. */
void cli_show_cluster_warnings(const kvsched_cluster *cluster);

/* Saves a cluster in our format. False, after a message, on failure. */
bool cli_save_cluster(const kvsched_cluster *cluster, const char *path);

#endif
