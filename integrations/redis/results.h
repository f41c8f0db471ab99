/* What a run found and did, for the renderers. Shards are indexes into the cluster's. */
#ifndef REDIS_RESULTS_H
#define REDIS_RESULTS_H

#include "cluster.h"

typedef struct shard_load {
    unsigned slots;
    double load[DIMENSIONS];
    double level[DIMENSIONS]; /* over its fair share; 0 for a shard that has none */
} shard_load;

typedef struct balance {
    shard_load *shards;
    double imbalance; /* the highest level in a balanced dimension, less 1 */
} balance;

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

typedef struct slot_move {
    unsigned slot;
    uint16_t from, to;
    uint64_t keys;
    double load[DIMENSIONS];
    bool done;
    hold skipped;
} slot_move;

typedef struct held_slot {
    unsigned slot;
    uint16_t shard;
    hold reason;
    uint64_t largest_key_bytes;
    dimension heaviest; /* the dimension in which it takes most of a fair share */
    double share;       /* of the largest fair share */
} held_slot;

typedef enum verdict {
    UNEVEN,
    EVEN,
    WITHIN_NOISE, /* over the tolerance, by less than chance explains */
    IDLE
} verdict;

/* One measurement, and the plan made from it. */
typedef struct round_result {
    verdict verdict;
    balance measured, planned; /* `planned` has no shards unless a plan was made */
    slot_move *moves;
    held_slot *hot_slots; /* too hot for any primary */
    held_slot *large_slots;
    held_slot *blockers; /* one for each shard that the plan leaves too high, or not drained */
    size_t move_count, hot_count, large_count, blocker_count;
} round_result;

typedef struct results {
    const cluster *cluster; /* NULL if it was never found */
    bool balanced[DIMENSIONS];
    double tolerance;
    uint64_t rate_bytes;
    bool applying, sampled, interrupted;
    const char *error; /* NULL if there was none */
    size_t completed_open_slots;
    round_result *rounds; /* after moves, the last is the measured result */
    size_t round_count;
    uint64_t moved_slots, moved_bytes;
} results;

void results_free(results *r);

bool html_print_results(const results *r);
bool json_print_results(const results *r);

#endif
