/* The commands in a region's Raft log, and what each does to the region's data. */
#ifndef RAFTKV_NODE_STATE_MACHINE_H
#define RAFTKV_NODE_STATE_MACHINE_H

#include "node/region.h"

/* These return a floating GVariant, whose bytes are the log entry. */
GVariant *command_put(const char *key, const char *value);
GVariant *command_split(const char *key, uint64_t new_region_id);
GVariant *command_move(const uint64_t members[REPLICAS]);

/* Returns NULL if the entry is malformed. The caller releases the result. */
GVariant *command_parse(const void *bytes, size_t size);

typedef enum apply_kind {
    APPLIED_NOTHING, /* the command is malformed, or an earlier split has made it out of range */
    APPLIED_PUT,
    APPLIED_SPLIT,
    APPLIED_MOVE
} apply_kind;

/* What a command did, so that the caller can carry out its effects beyond the region. */
typedef struct apply_result {
    apply_kind kind;
    const char *key, *value; /* of a put; they point into the command */
    uint64_t new_region_id;  /* of a split */
    region new_region;       /* of a split: the keys below the split key, for the caller to clear */
} apply_result;

/* `command` is from command_parse(), and may be NULL. Every replica gets the same result, because
 * it depends on nothing but the two arguments. */
apply_result state_machine_apply(region *data, GVariant *command);

#endif
