/* The Libra paper's baselines (section II-C). Each gives every node one score, and sends the
 * hottest region of the highest node to the lowest. 1d-cpu and 1d-io score one dimension, 2d-wtd
 * their mean, and 2d-iso runs one scheduler for each dimension, blind to the others. As `libra`
 * does, they try a leader transfer before a move. They never split. */
#ifndef TOOLS_SIM_PLANNERS_GREEDY_H
#define TOOLS_SIM_PLANNERS_GREEDY_H

#include <libkvsched/plan.h>

extern const kvsched_planner sim_1d_cpu_planner, sim_1d_io_planner, sim_2d_iso_planner,
    sim_2d_wtd_planner;

#endif
