/* Plans by linear programming, with column generation.
 *
 * The program has a row for each node's load in each dimension, and a column for each placement of
 * each region. Pricing finds columns of negative reduced cost at the rows' dual prices, and the
 * simplex method brings them in and sets new prices. A region that ends with several columns is
 * split in their shares. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_COLUMN_GENERATION_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_COLUMN_GENERATION_H

#include "balance/planners/least_move/search.h"

/* Replaces the plan with one from the program, which starts from that plan and runs for at most
 * `work` operations. Leaves the plan alone if the program would be too large. */
kvsched_status kvs_column_generation(kvs_search *search, double work);

#endif
