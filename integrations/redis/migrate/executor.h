/* Executes planned moves, after checking with fresh figures that each is still safe. */
#ifndef REDIS_MIGRATE_EXECUTOR_H
#define REDIS_MIGRATE_EXECUTOR_H

#include "migrate/protocol.h"
#include "plan/round.h"

/* One lasts for the whole run, so the rate and the budget hold across rounds. Moves are made one at
 * a time, and only a completed one is charged to `remaining`. */
typedef struct executor {
    cluster *cluster;
    const settings *settings;
    rate_limiter limiter;
    budget remaining;
} executor;

/* Updates the move's sizes, and sets `done` or `skipped` unless the run is interrupted. Returns
 * false if the run must stop. */
bool executor_move(executor *e, slot_move *move);

/* Completes an earlier run's move, whatever the budget. */
bool executor_resume(executor *e, const open_slot *open);

#endif
