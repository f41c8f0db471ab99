/* Reduces a cluster to what heartbeats carry, so that `sim balance` takes every file and dump. */
#ifndef TOOLS_KVSCHED_LIVE_CLUSTER_H
#define TOOLS_KVSCHED_LIVE_CLUSTER_H

#include <libkvsched.h>

/* A new cluster, with a warning for each kind of change. NULL, after a message, on failure. */
kvsched_cluster *cli_live_cluster(const kvsched_cluster *cluster);

#endif
