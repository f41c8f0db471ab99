/* A round is one measurement and the plan made from it. Shards are given as indexes into
 * `cluster.shards`. */
#ifndef REDIS_PLAN_ROUND_H
#define REDIS_PLAN_ROUND_H

#include "plan/block_reason.h"

typedef struct shard_load {
    unsigned slots;
    double load[DIMENSIONS];
    double level[DIMENSIONS]; /* load divided by fair share; 0 for a shard that has none */
} shard_load;

typedef struct balance {
    shard_load *shards; /* one for each of the cluster's */
    double imbalance;   /* the highest level in a balanced dimension, less 1 */
} balance;

/* At most one of `done` and `skipped` is set. With neither, the move has not been completed. */
typedef struct slot_move {
    unsigned slot;
    uint16_t from, to;
    uint64_t keys;
    double load[DIMENSIONS];
    bool done;
    block_reason skipped;
} slot_move;

/* A slot that the report names because it can't move. */
typedef struct blocked_slot {
    unsigned slot;
    uint16_t shard;
    block_reason reason;
    uint64_t largest_key_bytes;
    dimension heaviest; /* the dimension in which it takes most of a fair share */
    double share;       /* of the largest fair share */
} blocked_slot;

typedef enum verdict {
    VERDICT_UNEVEN,
    VERDICT_EVEN,
    VERDICT_WITHIN_NOISE, /* over the tolerance, by less than chance explains */
    VERDICT_IDLE          /* no shard reaches --min-ops, and memory is not being balanced */
} verdict;

/* It owns its arrays. Without a plan, it has no moves, large slots or blockers. */
typedef struct round_result {
    verdict verdict;
    balance measured, planned; /* `planned` has no shards unless a plan was made */
    slot_move *moves;
    blocked_slot *hot_slots;   /* too hot for any primary */
    blocked_slot *large_slots; /* blocked by the size or the number of their keys */
    blocked_slot *blockers; /* one for each shard that the plan leaves too high, or not drained */
    size_t move_count, hot_count, large_count, blocker_count;
} round_result;

/* What is left of --max-moves and --max-bytes. UINT64_MAX means "unlimited". */
typedef struct budget {
    uint64_t moves, bytes;
} budget;

void round_free(round_result *round);

#endif
