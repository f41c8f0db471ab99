#include "balance/planners/least_move/simplex.h"

#include <math.h>
#include <string.h>

/* Smaller pivots are rounding errors, and dividing by one would wreck the inverse. */
#define LEAST_PIVOT 1e-9

/* What leaves as a column enters: a position of the basis, or else a group's key. */
typedef struct leaver {
    size_t position;
    uint32_t group;
    double step;
} leaver;

kvsched_status kvs_simplex_allocate(kvs_simplex *s, const kvsched_allocator *allocator)
{
    s->keys = kvs_alloc(allocator, s->groups + s->rows, sizeof *s->keys);
    s->inverse = kvs_alloc(allocator, (s->rows + 4) * s->rows + 2 * s->groups, sizeof(double));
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

/* Worked out afresh each time: updating them would carry the overflow cost's rounding errors on. */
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
    s->work += 30 * (double)s->rows;
}

static void consider_leaver(leaver *best, leaver candidate, double share, double rate)
{
    candidate.step = rate > LEAST_PIVOT ? fmax(share, 0) / rate : INFINITY;
    if (candidate.step < best->step)
        *best = candidate;
}

static leaver find_leaver(kvs_simplex *s, uint32_t entering)
{
    leaver best = {0, KVS_ABSENT, INFINITY};
    for (size_t at = 0; at < s->rows; at++) {
        uint32_t group = s->basis[at].group;
        consider_leaver(&best, (leaver){at, KVS_ABSENT, 0}, s->shares[at], s->direction[at]);
        if (group != KVS_ABSENT) {
            s->group_shares[group] += s->shares[at];
            s->group_rates[group] += s->direction[at];
        }
    }
    if (entering != KVS_ABSENT)
        consider_leaver(&best, (leaver){SIZE_MAX, entering, 0}, 1 - s->group_shares[entering],
                        1 - s->group_rates[entering]);
    for (size_t at = 0; at < s->rows; at++) {
        uint32_t group = s->basis[at].group;
        if (group == KVS_ABSENT)
            continue;
        if (group != entering)
            consider_leaver(&best, (leaver){at, group, 0}, 1 - s->group_shares[group],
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
        if (at != position && fabs(s->direction[at]) > 1e-14) {
            add_multiple(&s->inverse[at * s->rows], row, -s->direction[at], s->rows);
            s->work += (double)s->rows;
        }
}

/* One pivot, for a column whose use of the rows, less its key's, is in `usage`. */
static bool pivot(kvs_simplex *s, const kvs_column *column)
{
    compute_direction(s);
    leaver out = find_leaver(s, column->group);
    if (!isfinite(out.step))
        return false;
    if (out.group != KVS_ABSENT && out.position != SIZE_MAX)
        swap_key(s, out.position, column->group);
    add_multiple(s->shares, s->direction, -out.step, s->rows);
    if (out.position == SIZE_MAX) {
        s->keys[column->group] = *column;
        return true;
    }
    update_inverse(s, out.position);
    s->basis[out.position] = *column;
    s->shares[out.position] = out.step;
    compute_prices(s);
    return true;
}

/* The row whose price is furthest out of bounds, or `rows` if there is none. */
static size_t mispriced_row(const kvs_simplex *s)
{
    size_t worst = s->rows;
    double largest = 0, most = 0;
    for (size_t row = 0; row < s->rows; row++) {
        double price = s->prices[row], error = price < 0 ? -price : price - s->overflow_cost;
        largest = price > largest ? price : largest;
        if (error > most)
            most = error, worst = row;
    }
    return most > 1e-7 * largest + 1e-12 * s->overflow_cost ? worst : s->rows;
}

bool kvs_simplex_enter(kvs_simplex *s, const kvs_column *column)
{
    memset(s->usage, 0, s->rows * sizeof *s->usage);
    s->add_usage(s->context, column, 1, s->usage);
    s->add_usage(s->context, &s->keys[column->group], -1, s->usage);
    bool sound = pivot(s, column);
    for (size_t row, turns = 0; sound && (row = mispriced_row(s)) < s->rows; turns++) {
        bool slack = s->prices[row] < 0;
        memset(s->usage, 0, s->rows * sizeof *s->usage);
        s->usage[row] = slack ? 1 : -1;
        kvs_column spare = {.group = KVS_ABSENT, .cost = slack ? 0 : s->overflow_cost};
        sound = pivot(s, &spare) && turns < 10 * s->rows;
    }
    return sound;
}
