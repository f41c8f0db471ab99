/* The ALOR paper's baselines. `even` spreads data and leaders evenly, which is what `alor` does
 * when it takes all speeds to be equal and caps leaders at their share. `leaders-only` spreads data
 * in the same way, and then puts each leader on the fastest node of its group. */
#ifndef TOOLS_SIM_PLANNERS_LAYOUT_H
#define TOOLS_SIM_PLANNERS_LAYOUT_H

#include <libkvsched/plan.h>

extern const kvsched_planner sim_even_planner, sim_leaders_only_planner;

#endif
