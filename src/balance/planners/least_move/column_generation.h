/* Plans by linear programming, with column generation.
 *
 * It solves the program of program/program.h, with a row for each node's load in each dimension and
 * for each disk that might fill, and with the cost of the actions as a column's cost. Then it
 * rounds the solution by charging for splits. A region that still has several columns is split in
 * their shares. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_COLUMN_GENERATION_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_COLUMN_GENERATION_H

#include "balance/planners/least_move/search.h"

/* Replaces the plan with one from the program, which starts from that plan and runs for about
 * `work` operations. */
kvsched_status kvs_column_generation(kvs_search *search, double work);

#endif
