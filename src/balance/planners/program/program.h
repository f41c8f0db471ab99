/* The linear program of placement, which `least-move` and the lower bound both solve.
 *
 * A column is one placement of one region, and has a cost. Each region mixes its columns in shares
 * that sum to 1. A row keeps a sum over the columns, such as one node's load in one dimension,
 * between two limits. The total cost is to be minimised. Only columns that are in use are stored.
 */
#ifndef KVS_BALANCE_PLANNERS_PROGRAM_PROGRAM_H
#define KVS_BALANCE_PLANNERS_PROGRAM_PROGRAM_H

#include "balance/planners/program/placement.h"

/* A price is divided by its row's unit, and a penalty twice, so a smaller unit could overflow. */
#define KVS_MIN_ROW_UNIT 1e-120

/* The first rows count over the whole cluster. Each node's rows follow, and then the groups'. */
typedef enum kvs_cluster_row {
    KVS_DRAINING_ROW,  /* replicas on draining nodes */
    KVS_DOWN_ROW,      /* replicas on down nodes */
    KVS_MISPLACED_ROW, /* regions that miss the goal `placement` */
    KVS_CLUSTER_ROWS
} kvs_cluster_row;

/* A node has a row for each dimension of load, and then these. */
enum {
    KVS_BYTES_ROW = KVS_DIMS,
    KVS_LEADERS_ROW,
    KVS_ROWS_PER_NODE,
    /* A replica that moves leaves one node's rows, a group's and that of the node's state, and
     * joins another's. */
    KVS_MAX_TERMS = 2 * KVSCHED_MAX_REPLICAS * (KVS_ROWS_PER_NODE + 2) + 1
};

typedef struct kvs_program_row {
    double low, high; /* either may be infinite */
    double unit;      /* the row's scale, such as a fair share; 0 if the row is not in use */
    double usage;     /* the sum over the columns, by their shares; kept only if it is in use */
} kvs_program_row;

typedef struct kvs_column {
    kvs_placement placement;
    bool misplaced; /* it counts in KVS_MISPLACED_ROW */
    uint32_t next;  /* the region's next stored column, or 0 */
    double cost, share;
} kvs_column;

/* What something adds to a row. */
typedef struct kvs_term {
    uint32_t row;
    double amount;
} kvs_term;

/* Invariants: a region's stored columns differ, and their shares are positive and sum to 1. A
 * region with none has only its original column. A row that is not in use has no price. */
typedef struct kvs_program {
    const kvsched_cluster *cluster; /* its regions are where they start */
    const kvsched_allocator *allocator;
    size_t row_count;
    kvs_program_row *rows;
    /* What one more of a row's quantity costs. It is negative where the lower limit binds. */
    double *prices;
    uint32_t *group_rows;    /* by kvs_region's `group`: the row of its replicas on node 0, or 0 */
    uint32_t *first_columns; /* for each region */
    KVS_ARRAY(kvs_column) columns; /* item 0 is not used */
    uint32_t first_free;           /* links the items that can be used again */
    double cost;                   /* the sum over the columns, by their shares */
} kvs_program;

/* Makes a program with no row in use. `counted_groups`, by kvs_region's `group`, says which groups
 * have rows, and may be NULL. Free the program also when this fails. */
kvsched_status kvs_program_init(kvs_program *program, const kvsched_cluster *cluster,
                                const bool *counted_groups, const kvsched_allocator *allocator);
void kvs_program_free(kvs_program *program);

static inline uint32_t kvs_node_row(uint32_t node, unsigned kind)
{
    return KVS_CLUSTER_ROWS + node * KVS_ROWS_PER_NODE + kind;
}

/* The node's prices, by the kind of row. */
static inline const double *kvs_prices_of(const kvs_program *program, uint32_t node)
{
    return &program->prices[kvs_node_row(node, 0)];
}

/* What a replica with this load would pay on the node for it, and for its bytes. */
static inline double kvs_replica_price(const kvs_program *program, uint32_t node,
                                       const double *load, double bytes)
{
    const double *prices = kvs_prices_of(program, node);
    double sum = prices[KVS_BYTES_ROW] * bytes;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        sum += prices[dim] * load[dim];
    return sum;
}

/* How far the row's usage is above its upper limit, or (negative) below its lower one. */
static inline double kvs_row_violation(const kvs_program_row *row)
{
    return row->usage > row->high  ? row->usage - row->high
           : row->usage < row->low ? row->usage - row->low
                                   : 0;
}

/* The column of a region that stays as it is. */
static inline kvs_column kvs_original_column(const kvs_region *region)
{
    return (kvs_column){.placement = kvs_placement_of(region), .share = 1};
}

static inline bool kvs_same_column(const kvs_column *a, const kvs_column *b)
{
    return a->misplaced == b->misplaced && kvs_same_placement(&a->placement, &b->placement);
}

/* Lists what the rows in use gain if the whole region goes from one column to another, and returns
 * the number of terms. A row may be listed more than once. */
size_t kvs_terms_of_change(const kvs_program *program, uint32_t index, const kvs_column *from,
                           const kvs_column *to, kvs_term terms[KVS_MAX_TERMS]);

/* Sets each row's `usage`, which must be 0, from the regions' columns. */
void kvs_program_sum_usage(kvs_program *program);

static inline bool kvs_is_mixed(const kvs_program *program, uint32_t region)
{
    uint32_t first = program->first_columns[region];
    return first && program->columns.items[first].next;
}

/* The index in `columns` of the region's stored column with the largest share, or 0. */
uint32_t kvs_largest_column(const kvs_program *program, uint32_t region);

/* The region's share in a column that equals this one. */
double kvs_column_share(const kvs_program *program, uint32_t region, const kvs_column *column);

/* Moves `share` of the region from its column `from` to `to`, in the list of its columns and in the
 * cost. The rows are left to the caller. The stored columns may move in memory. */
kvsched_status kvs_program_shift(kvs_program *program, uint32_t region, kvs_column from,
                                 kvs_column to, double share);

/* Starts the program from a plan: gives `column` the share of the region that a part of this size
 * has. Started whole, a region that is hotter than a node would drive the first prices far too
 * high.
 */
kvsched_status kvs_program_place_part(kvs_program *program, uint32_t region, kvs_column column,
                                      double bytes);

#endif
