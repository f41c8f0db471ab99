/* Reads and saves the clusters that a command line names. */
#ifndef TOOLS_COMMON_CLUSTER_FILES_H
#define TOOLS_COMMON_CLUSTER_FILES_H

#include <libkvsched.h>

enum {
    CLI_MAX_CLUSTER_FILES = 4 /* PD's dumps: stores, regions, hot reads and hot writes */
};

/* Reads a cluster from the files' names and kinds. NULL, after a message, on failure. */
kvsched_cluster *cli_read_cluster(kvsched_file *files, size_t count);

/* Saves a cluster in our format. False, after a message, on failure. */
bool cli_save_cluster(const kvsched_cluster *cluster, const char *path);

#endif
