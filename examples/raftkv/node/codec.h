/* libraft's entries, snapshots and messages, to and from GVariants. What is decoded is allocated
 * as libraft expects, and libraft frees it. */
#ifndef RAFTKV_NODE_CODEC_H
#define RAFTKV_NODE_CODEC_H

#include <raft.h>

#include "node/journal.h"

struct raft_buffer buffer_of(const void *bytes, size_t size);

/* Nodes are found by their ids, but libraft wants each to have an address of its own. */
const char *address_of(uint64_t node);

GVariant *entry_encode(const struct raft_entry *entry);
struct raft_entry *entries_decode(GVariant *array);

GVariant *snapshot_encode(const struct raft_snapshot *snapshot);
struct raft_snapshot *snapshot_decode(GVariant *encoded);

/* The body of a MESSAGE_RAFT. */
GVariant *message_encode(uint64_t region, uint64_t from, const struct raft_message *message);
bool message_is_valid(GVariant *body);
/* `body` must have passed message_is_valid(). */
struct raft_message message_decode(GVariant *body);

#endif
