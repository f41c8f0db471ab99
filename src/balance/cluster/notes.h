/* What a reader of files tells the user beside the cluster: its assumptions and its warnings. */
#ifndef KVS_BALANCE_CLUSTER_NOTES_H
#define KVS_BALANCE_CLUSTER_NOTES_H

#include "balance/cluster/cluster.h"
#include "core/error.h"

/* Appends a line to `*lines`, which is NULL or a block of the allocator's. A control character in
 * it becomes a space, as names from a file may hold any. False if memory ran out. */
bool kvs_append_note(const kvsched_allocator *allocator, char **lines, const char *format, ...)
    KVS_PRINTF(3);

#endif
