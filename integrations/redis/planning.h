/* Chooses the slots to move. */
#ifndef REDIS_PLANNING_H
#define REDIS_PLANNING_H

#include "results.h"
#include "settings.h"

typedef struct budget {
    uint64_t moves, bytes;
} budget;

/* Adds a plan to an assessed round. It looks at every key of the slots that it chooses. */
bool plan_round(round_result *r, cluster *c, const settings *s, budget left);

#endif
