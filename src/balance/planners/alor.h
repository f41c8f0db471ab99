/* `alor`: data in proportion to speed, and each leader on the fastest node of its group. Data goes
 * first, as a move changes which node of a group is the fastest. */
#ifndef KVS_BALANCE_PLANNERS_ALOR_H
#define KVS_BALANCE_PLANNERS_ALOR_H

#include <libkvsched/plan.h>

extern const kvsched_planner kvs_alor_planner;

#endif
