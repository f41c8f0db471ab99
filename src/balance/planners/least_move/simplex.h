/* The revised simplex method for one kind of linear program. Each group mixes its columns in shares
 * that sum to 1. Each row has a capacity, which may be exceeded at a cost. The total cost is
 * minimised.
 *
 * It uses generalised upper bounding: each group has a "key" column outside the basis, which takes
 * whatever share the group's other columns leave. So the basis has only as many columns as there
 * are rows, and at most that many groups end up mixed. The caller generates the columns, from the
 * rows' dual prices. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SIMPLEX_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SIMPLEX_H

#include "balance/planners/least_move/placement.h"
#include "core/map.h"

/* With a `group` of KVS_ABSENT, it is a row's slack or overflow variable. */
typedef struct kvs_column {
    uint32_t group;
    kvs_placement placement; /* only `add_usage` reads it */
    double cost;
} kvs_column;

/* Invariants between calls, up to rounding errors:
 * - No share is negative, and the basic shares of a group sum to at most 1.
 * - Each price is from 0 to `overflow_cost`.
 * - At those prices, each basic column of a group costs the same as the group's key. */
typedef struct kvs_simplex {
    /* The caller sets these five before kvs_simplex_allocate(). */
    size_t rows, groups;
    double overflow_cost; /* for each unit by which a row exceeds its capacity */
    /* Adds `sign` times what the column uses of each row to `usage`. */
    void (*add_usage)(void *context, const kvs_column *column, double sign, double *usage);
    void *context;

    kvs_column *keys;  /* one for each group */
    kvs_column *basis; /* as many as there are rows */
    double *shares;    /* the value of each basic column */
    double *prices;    /* the dual price of each row: what one more unit of capacity would save */
    double *inverse;   /* of the basis, whose columns are taken less their keys; row-major */
    double *usage, *direction;          /* of the entering column: by row, and by basic column */
    double *group_shares, *group_rates; /* sums by group for the ratio test; zero between pivots */
    double work;                        /* a rough count of operations so far */
} kvs_simplex;

/* Free the simplex also when this fails. */
kvsched_status kvs_simplex_allocate(kvs_simplex *simplex, const kvsched_allocator *allocator);
void kvs_simplex_free(kvs_simplex *simplex, const kvsched_allocator *allocator);

/* Makes the first basis, of slack and overflow variables. The caller has set `keys`, and has put in
 * `shares` each row's capacity less what the keys use of it. */
void kvs_simplex_start(kvs_simplex *simplex);

/* Brings in a column that is cheaper than its group's key at the current prices. Then brings in any
 * slack or overflow variable that lowers the cost, so that the prices are in bounds again. Returns
 * false if rounding errors prevent that; the shares are then feasible, but the prices are no use.
 */
bool kvs_simplex_enter(kvs_simplex *simplex, const kvs_column *column);

#endif
