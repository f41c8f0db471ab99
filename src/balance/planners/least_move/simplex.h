/* The simplex method for one kind of linear program: each group mixes its columns in shares that
 * sum to 1, each row has a capacity that may be passed at a price, and the total cost is least.
 *
 * A group's "key" column stands outside the basis and takes whatever share the others leave
 * (generalised upper bounding), so the basis has only as many columns as there are rows, and at
 * most that many groups end up mixed. The caller finds the columns, from the rows' prices. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_SIMPLEX_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_SIMPLEX_H

#include "balance/plan/plan.h"

typedef struct kvs_placement {
    uint16_t replicas[KVSCHED_MAX_REPLICAS], leader;
} kvs_placement;

/* With a `group` of KVS_ABSENT, it is the slack or the overflow of a row. */
typedef struct kvs_column {
    uint32_t group;
    kvs_placement placement;
    double cost;
} kvs_column;

typedef struct kvs_simplex {
    size_t rows, groups;
    double overflow_cost;
    /* Adds `sign` times what the column uses of each row to `usage`. */
    void (*add_usage)(void *context, const kvs_column *column, double sign, double *usage);
    void *context;

    kvs_column *keys;  /* one for each group */
    kvs_column *basis; /* one for each row, with its share in `shares` */
    double *shares;
    double *prices; /* of a unit of each row */
    double *inverse, *usage, *direction;
    double *group_shares, *group_rates; /* zero between pivots */
    double work;
} kvs_simplex;

/* Allocates for the `rows` and `groups` that are set. Free it also when this fails. */
kvsched_status kvs_simplex_allocate(kvs_simplex *simplex, const kvsched_allocator *allocator);
void kvs_simplex_free(kvs_simplex *simplex, const kvsched_allocator *allocator);

/* Starts from the keys, given in `shares` what they leave of each row's capacity. */
void kvs_simplex_start(kvs_simplex *simplex);

/* Brings in a column that is cheaper, at the present prices, than its group's key. Then lets in any
 * slack or overflow that pays, so that every price is again from 0 to `overflow_cost`. False if the
 * arithmetic has broken down. */
bool kvs_simplex_enter(kvs_simplex *simplex, const kvs_column *column);

#endif
