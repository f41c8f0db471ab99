/* One step of the solver: shifts share between two columns of a region, as far as it pays at prices
 * that rise with the rows' usage. */
#ifndef KVS_BALANCE_PLANNERS_PROGRAM_SHIFT_H
#define KVS_BALANCE_PLANNERS_PROGRAM_SHIFT_H

#include "balance/planners/program/program.h"

/* A row's price is its multiplier, plus `penalty` times how far its usage is past the limit. */
typedef struct kvs_price_curve {
    double multiplier, penalty;
    double change; /* scratch: of its usage, in the shift that is being weighed; otherwise 0 */
} kvs_price_curve;

/* The augmented Lagrangian of the program, which each shift lowers. A price "of a unit" is a row's
 * price times its `unit`, which makes rows comparable. */
typedef struct kvs_lagrangian {
    kvs_program *program;
    double max_price; /* of a unit; a row is left violated if it would cost more */
    /* If positive, a region pays this for each column but one, and no share is below `min_share`.
     * The program is then no longer linear, so shifts find only a local optimum. */
    double split_cost, min_share;
    bool keeps_whole; /* with a split cost: an unsplittable region may keep only one column */
    kvs_price_curve *curves; /* for each row */
    double work;             /* a rough count of operations so far */
} kvs_lagrangian;

/* The index-th row's price if it had this usage. */
double kvs_price_at(const kvs_lagrangian *lagrangian, uint32_t index, double usage);

/* Shifts as much as pays, and updates the rows' usage and prices. If that is any, it sets
 * `shifted`. The columns must be copies, as the stored ones may move. */
kvsched_status kvs_shift_if_it_pays(kvs_lagrangian *lagrangian, uint32_t region,
                                    const kvs_column *from, const kvs_column *to, bool *shifted);

#endif
