/* Decides, from fresh figures, whether each move is still safe, and makes it. */
#ifndef REDIS_MIGRATE_EXECUTOR_H
#define REDIS_MIGRATE_EXECUTOR_H

#include "migrate/protocol.h"
#include "plan/round.h"

typedef struct executor {
    cluster *cluster;
    const settings *settings;
    rate_limiter limiter;
    budget remaining;
} executor;

/* Sets `done` or `skipped`, and updates the sizes. False if the run must stop. */
bool executor_move(executor *e, slot_move *move);

/* Completes an earlier run's move, whatever the budget. */
bool executor_resume(executor *e, const open_slot *open);

#endif
