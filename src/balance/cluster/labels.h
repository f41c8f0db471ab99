/* Lists of labels, and copies of a host's strings and labels that share one block of memory. */
#ifndef KVS_BALANCE_CLUSTER_LABELS_H
#define KVS_BALANCE_CLUSTER_LABELS_H

#include <libkvsched/cluster.h>

/* `field` names the list in the message. */
kvsched_status kvs_check_labels(const char *field, const kvsched_label *labels, size_t count,
                                kvsched_error *error);

bool kvs_has_labels(const kvsched_node *node, const kvsched_label *wanted, size_t count);

/* Copies take two passes that make the same calls. The first has no `block`, and only adds up
 * `used`. The second starts again from 0, with a block of that size. */
typedef struct kvs_string_block {
    char *block;
    size_t used;
} kvs_string_block;

/* Each returns the copy, or in the first pass its argument. NULL stays NULL. */
const char *kvs_block_string(kvs_string_block *strings, const char *text);
const kvsched_label *kvs_block_labels(kvs_string_block *strings, const kvsched_label *labels,
                                      size_t count);

#endif
