/* Solves the program by the method of multipliers, with column generation.
 *
 * A row's price is its multiplier, plus a penalty in proportion to how far it is past its limit. A
 * sweep visits regions one at a time, and shifts each towards its cheapest column until the prices,
 * which follow at once, make that no longer pay. Then the multipliers move towards the prices.
 * There is no basis to factorise, so a sweep takes time in proportion to the regions that it
 * visits. The shares and prices approach the optimum, and the caller decides when they are close
 * enough. */
#ifndef KVS_BALANCE_PLANNERS_PROGRAM_SOLVER_H
#define KVS_BALANCE_PLANNERS_PROGRAM_SOLVER_H

#include "balance/planners/program/schedule.h"
#include "balance/planners/program/shift.h"

typedef struct kvs_solver {
    /* The caller sets these four before kvs_solver_start(); of the first, only `program` and
     * `max_price`. Between sweeps it may set the cost of splits, to round the solution. */
    kvs_lagrangian lagrangian;
    /* A column of the region whose cost, plus its usage at the program's prices, is low. */
    kvs_column (*cheapest_column)(void *context, uint32_t region);
    void *context;
    double expected_cost; /* a positive guess at the solution's, which scales the first prices */

    double stiffness; /* multiplies the penalties; it starts at 1, and the caller may change it */
    double typical_price; /* of a unit: the mean over the rows that have one */
    kvs_visit_schedule *schedules;
    uint32_t sweeps;
} kvs_solver;

/* Starts from the program's columns and prices, and sums its rows' usage. Free the solver also when
 * this fails. */
kvsched_status kvs_solver_start(kvs_solver *solver);
void kvs_solver_free(kvs_solver *solver);

kvsched_status kvs_solver_sweep(kvs_solver *solver);

/* The furthest that a row is past a limit, or that a priced row is from its limit, in units. At
 * the optimum it is 0. A row at the highest price doesn't count. */
double kvs_solver_residual(const kvs_solver *solver);

/* The same, but only of the rows that are past a limit. */
double kvs_solver_violation(const kvs_solver *solver);

#endif
