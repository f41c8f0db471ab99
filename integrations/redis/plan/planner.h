/* Chooses the slots to move. */
#ifndef REDIS_PLAN_PLANNER_H
#define REDIS_PLAN_PLANNER_H

#include "plan/round.h"

/* Adds a plan to a round from evaluate_round(). It scans the keys of the slots that it chooses. */
bool plan_round(round_result *r, cluster *c, const settings *s, budget remaining);

#endif
