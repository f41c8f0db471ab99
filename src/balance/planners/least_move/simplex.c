#include "balance/planners/least_move/simplex.h"

#include <math.h>
#include <string.h>

#include "core/check.h"
#include "core/memory.h"
#include "core/minmax.h"

/* These tolerances are heuristic, and assume rows whose capacities are near 1. */

/* A smaller pivot is a rounding error, and dividing by it would ruin the inverse. */
#define MIN_PIVOT 1e-9
/* A smaller entry of the direction counts as zero, which saves updating its row of the inverse. */
#define DROP_TOLERANCE 1e-14
/* A price may be out of bounds by these fractions of the largest price and of the overflow cost. */
#define PRICE_TOLERANCE 1e-7
#define OVERFLOW_PRICE_TOLERANCE 1e-12

enum {
    /* An arbitrary bound on the pivots that bring the prices back in bounds, in case they cycle. */
    MAX_REPAIR_PIVOTS_PER_ROW = 10,
    ROW_VECTORS = 4,   /* shares, prices, usage and direction */
    GROUP_VECTORS = 2, /* group_shares and group_rates */
    WORK_PER_DIRECTION_ROW = 30
};

/* The result of the ratio test: the variable that reaches 0 first as a column enters. */
typedef struct leaving_variable {
    /* If `group` is KVS_ABSENT, the basic column at `position` leaves. Otherwise that group's key
     * leaves, and `position` is that of a basic column of the group, or SIZE_MAX if it has none. */
    size_t position;
    uint32_t group;
    double step; /* the entering column's share by then */
} leaving_variable;

kvsched_status kvs_simplex_allocate(kvs_simplex *s, const kvsched_allocator *allocator)
{
    s->keys = kvs_alloc(allocator, s->groups + s->rows, sizeof *s->keys);
    s->inverse = kvs_alloc(allocator, (s->rows + ROW_VECTORS) * s->rows + GROUP_VECTORS * s->groups,
                           sizeof(double));
    if (!s->keys || !s->inverse)
        return KVSCHED_NO_MEMORY;
    s->basis = s->keys + s->groups;
    s->shares = s->inverse + s->rows * s->rows;
    s->prices = s->shares + s->rows;
    s->usage = s->prices + s->rows;
    s->direction = s->usage + s->rows;
    s->group_shares = s->direction + s->rows;
    s->group_rates = s->group_shares + s->groups;
    return KVSCHED_OK;
}

void kvs_simplex_free(kvs_simplex *s, const kvsched_allocator *allocator)
{
    kvs_free(allocator, s->keys);
    kvs_free(allocator, s->inverse);
}

void kvs_simplex_start(kvs_simplex *s)
{
    for (size_t row = 0; row < s->rows; row++) {
        bool over = s->shares[row] < 0;
        s->basis[row] = (kvs_column){.group = KVS_ABSENT, .cost = over ? s->overflow_cost : 0};
        s->inverse[row * s->rows + row] = over ? -1 : 1;
        s->shares[row] = fabs(s->shares[row]);
        s->prices[row] = s->basis[row].cost;
    }
}

static void add_multiple(double *restrict to, const double *restrict from, double factor,
                         size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] += factor * from[i];
}

static double relative_cost(const kvs_simplex *s, const kvs_column *column)
{
    return column->cost - (column->group == KVS_ABSENT ? 0 : s->keys[column->group].cost);
}

/* The prices are recomputed after each pivot. Updating them would keep the large rounding errors
 * that the overflow cost causes, even after all overflow has left the basis. */
static void compute_prices(kvs_simplex *s)
{
    memset(s->prices, 0, s->rows * sizeof *s->prices);
    for (size_t at = 0; at < s->rows; at++) {
        double cost = relative_cost(s, &s->basis[at]);
        if (cost != 0) {
            add_multiple(s->prices, &s->inverse[at * s->rows], -cost, s->rows);
            s->work += (double)s->rows;
        }
    }
}

/* How fast each basic share falls as the column with `usage` enters. */
static void compute_direction(kvs_simplex *s)
{
    memset(s->direction, 0, s->rows * sizeof *s->direction);
    for (size_t row = 0; row < s->rows; row++)
        for (size_t at = 0; s->usage[row] != 0 && at < s->rows; at++)
            s->direction[at] += s->inverse[at * s->rows + row] * s->usage[row];
    s->work += WORK_PER_DIRECTION_ROW * (double)s->rows;
}

static void consider_leaving(leaving_variable *best, leaving_variable candidate, double share,
                             double rate)
{
    candidate.step = rate > MIN_PIVOT ? fmax(share, 0) / rate : INFINITY;
    if (candidate.step < best->step)
        *best = candidate;
}

static leaving_variable ratio_test(kvs_simplex *s, uint32_t entering)
{
    leaving_variable best = {0, KVS_ABSENT, INFINITY};
    for (size_t at = 0; at < s->rows; at++) {
        uint32_t group = s->basis[at].group;
        consider_leaving(&best, (leaving_variable){at, KVS_ABSENT, 0}, s->shares[at],
                         s->direction[at]);
        if (group != KVS_ABSENT) {
            s->group_shares[group] += s->shares[at];
            s->group_rates[group] += s->direction[at];
        }
    }
    if (entering != KVS_ABSENT)
        consider_leaving(&best, (leaving_variable){SIZE_MAX, entering, 0},
                         1 - s->group_shares[entering], 1 - s->group_rates[entering]);
    for (size_t at = 0; at < s->rows; at++) {
        uint32_t group = s->basis[at].group;
        if (group == KVS_ABSENT)
            continue;
        if (group != entering)
            consider_leaving(&best, (leaving_variable){at, group, 0}, 1 - s->group_shares[group],
                             -s->group_rates[group]);
        else if (best.group == entering)
            best.position = at;
        s->group_shares[group] = s->group_rates[group] = 0;
    }
    return best;
}

/* Swaps a group's key with its basic column at `position`, so that the key can leave from there. */
static void swap_key(kvs_simplex *s, size_t position, uint32_t entering)
{
    uint32_t group = s->basis[position].group;
    double *row = &s->inverse[position * s->rows];
    for (size_t at = 0; at < s->rows; at++)
        if (at != position && s->basis[at].group == group) {
            add_multiple(row, &s->inverse[at * s->rows], 1, s->rows);
            s->shares[position] += s->shares[at];
            s->direction[position] += s->direction[at];
        }
    for (size_t i = 0; i < s->rows; i++)
        row[i] = -row[i];
    s->shares[position] = 1 - s->shares[position];
    s->direction[position] = (group == entering) - s->direction[position];
    kvs_column key = s->keys[group];
    s->keys[group] = s->basis[position];
    s->basis[position] = key;
}

static void update_inverse(kvs_simplex *s, size_t position)
{
    double *row = &s->inverse[position * s->rows], pivot = s->direction[position];
    for (size_t i = 0; i < s->rows; i++)
        row[i] /= pivot;
    for (size_t at = 0; at < s->rows; at++)
        if (at != position && fabs(s->direction[at]) > DROP_TOLERANCE) {
            add_multiple(&s->inverse[at * s->rows], row, -s->direction[at], s->rows);
            s->work += (double)s->rows;
        }
}

/* One pivot, for a column whose use of the rows, less its key's, is in `usage`. */
static bool pivot(kvs_simplex *s, const kvs_column *column)
{
    compute_direction(s);
    leaving_variable leaving = ratio_test(s, column->group);
    if (!isfinite(leaving.step))
        return false;
    if (leaving.group != KVS_ABSENT && leaving.position != SIZE_MAX)
        swap_key(s, leaving.position, column->group);
    add_multiple(s->shares, s->direction, -leaving.step, s->rows);
    if (leaving.position == SIZE_MAX) {
        s->keys[column->group] = *column;
        return true;
    }
    update_inverse(s, leaving.position);
    s->basis[leaving.position] = *column;
    s->shares[leaving.position] = leaving.step;
    compute_prices(s);
    return true;
}

/* The row whose price is furthest out of bounds, or `rows` if there is none. */
static size_t row_priced_out_of_bounds(const kvs_simplex *s)
{
    size_t worst = s->rows;
    double largest = 0, worst_error = 0;
    for (size_t row = 0; row < s->rows; row++) {
        double price = s->prices[row], error = price < 0 ? -price : price - s->overflow_cost;
        largest = kvs_max(price, largest);
        if (error > worst_error)
            worst_error = error, worst = row;
    }
    return worst_error > PRICE_TOLERANCE * largest + OVERFLOW_PRICE_TOLERANCE * s->overflow_cost
               ? worst
               : s->rows;
}

bool kvs_simplex_enter(kvs_simplex *s, const kvs_column *column)
{
    assert(column->group < s->groups);
    memset(s->usage, 0, s->rows * sizeof *s->usage);
    s->add_usage(s->context, column, 1, s->usage);
    s->add_usage(s->context, &s->keys[column->group], -1, s->usage);
    bool stable = pivot(s, column);
    for (size_t row, pivots = 0; stable && (row = row_priced_out_of_bounds(s)) < s->rows;
         pivots++) {
        bool slack = s->prices[row] < 0;
        memset(s->usage, 0, s->rows * sizeof *s->usage);
        s->usage[row] = slack ? 1 : -1;
        kvs_column variable = {.group = KVS_ABSENT, .cost = slack ? 0 : s->overflow_cost};
        stable = pivot(s, &variable) && pivots < MAX_REPAIR_PIVOTS_PER_ROW * s->rows;
    }
    return stable;
}
