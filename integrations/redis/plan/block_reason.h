/* The reasons for which a slot is not moved. */
#ifndef REDIS_PLAN_BLOCK_REASON_H
#define REDIS_PLAN_BLOCK_REASON_H

#include "cli/settings.h"

/* block_reason_labels says what each means. */
typedef enum block_reason {
    BLOCK_NONE,
    BLOCK_LARGE_KEY,
    BLOCK_MANY_KEYS,
    BLOCK_LAST_SLOT,
    BLOCK_OPEN,
    BLOCK_TRIED,
    BLOCK_TOO_HOT,
    BLOCK_MAXMEMORY,
    BLOCK_BUDGET,
    BLOCK_STRAY_KEYS,
    BLOCK_NO_GAIN,
    BLOCK_REASONS
} block_reason;

typedef struct block_reason_label {
    const char *name; /* for JSON */
    const char *text; /* completes a sentence that starts with "slot N" */
} block_reason_label;

extern const block_reason_label block_reason_labels[BLOCK_REASONS];

/* Returns BLOCK_NONE unless the size or the number of the slot's keys forbids moving it. */
block_reason block_reason_of_keys(const hash_slot *slot, const settings *s);

#endif
