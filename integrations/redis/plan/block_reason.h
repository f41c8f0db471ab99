/* The reasons for which a slot is not moved. */
#ifndef REDIS_PLAN_BLOCK_REASON_H
#define REDIS_PLAN_BLOCK_REASON_H

#include "cli/settings.h"

/* Why a slot stays where it is. */
typedef enum hold {
    NOT_HELD,
    HELD_LARGE_KEY,
    HELD_MANY_KEYS,
    HELD_LAST_SLOT,
    HELD_OPEN,
    HELD_TRIED,
    HELD_TOO_HOT,
    HELD_MEMORY,
    HELD_BUDGET,
    HELD_STRAY_KEYS,
    HELD_NO_GAIN,
    HOLDS
} hold;

typedef struct hold_words {
    const char *name, *text; /* the text follows "slot N" */
} hold_words;

extern const hold_words hold_reasons[HOLDS];

/* What is known of a slot's keys that forbids moving it. */
hold hold_by_keys(const hash_slot *slot, const settings *s);

#endif
