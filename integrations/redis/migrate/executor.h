/* Decides, from fresh figures, whether each move is still safe, and makes it. */
#ifndef REDIS_MIGRATE_EXECUTOR_H
#define REDIS_MIGRATE_EXECUTOR_H

#include "migrate/protocol.h"
#include "plan/round.h"

typedef struct mover {
    cluster *cluster;
    const settings *settings;
    pacer pace;
    budget left;
} mover;

/* Sets `done` or `skipped`, and updates the sizes. False if the run must stop. */
bool mover_move(mover *m, slot_move *move);

/* Completes an earlier run's move, whatever the budget. */
bool mover_resume(mover *m, const open_slot *open);

#endif
