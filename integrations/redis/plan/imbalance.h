/* Computes how uneven the loads are. An excluded shard counts in no fair share. */
#ifndef REDIS_PLAN_IMBALANCE_H
#define REDIS_PLAN_IMBALANCE_H

#include "plan/round.h"

bool shard_takes_slots(const shard *s);

/* Whether a draining shard still has slots. */
bool is_draining(const cluster *c);

/* Whether the load is too low to be worth a move. */
bool is_idle(const cluster *c, const settings *s);

/* The loads as `moves` would leave them. The caller frees `shards`. */
balance compute_balance(const cluster *c, const settings *s, const slot_move *moves, size_t count);

/* Starts a round: its measured balance, its verdict and its hot slots. */
round_result evaluate_round(const cluster *c, const settings *s);

blocked_slot describe_blocked_slot(const cluster *c, const settings *s, unsigned slot,
                                   block_reason reason);

#endif
