#include "balance/planners/least_move/simplex.h"

#include <math.h>

#include "sim/random.h"
#include "support/test.h"

#define TOLERANCE 1e-6

enum {
    MAX_ROWS = 8,
    MAX_GROUPS = 12,
    MAX_COLUMNS = 6,
    MAX_PIVOTS = 1000,
    RANDOM_PROGRAMS = 1000
};

typedef struct dense_column {
    double cost, usage[MAX_ROWS];
} dense_column;

/* Each group starts from its column 0. A column's index travels as its placement's `leader`. */
typedef struct dense_program {
    unsigned rows, groups, columns;
    double overflow_cost, capacity[MAX_ROWS];
    dense_column column[MAX_GROUPS][MAX_COLUMNS];
} dense_program;

typedef struct solution {
    double share[MAX_GROUPS][MAX_COLUMNS], price[MAX_ROWS];
    double cost;
    int pivots;
} solution;

static void add_usage(void *context, const kvs_column *column, double sign, double *usage)
{
    const dense_program *p = context;
    for (unsigned row = 0; row < p->rows; row++)
        usage[row] += sign * p->column[column->group][column->placement.leader].usage[row];
}

static kvs_column column_at(const dense_program *p, unsigned group, unsigned index)
{
    return (kvs_column){group, {.leader = index}, p->column[group][index].cost};
}

static double priced_cost(const dense_program *p, unsigned group, unsigned index,
                          const double *price)
{
    double cost = p->column[group][index].cost;
    for (unsigned row = 0; row < p->rows; row++)
        cost += price[row] * p->column[group][index].usage[row];
    return cost;
}

static double row_usage(const dense_program *p, const solution *s, unsigned row)
{
    double usage = 0;
    for (unsigned group = 0; group < p->groups; group++)
        for (unsigned index = 0; index < p->columns; index++)
            usage += s->share[group][index] * p->column[group][index].usage[row];
    return usage;
}

static double primal_cost(const dense_program *p, const solution *s)
{
    double cost = 0;
    for (unsigned group = 0; group < p->groups; group++)
        for (unsigned index = 0; index < p->columns; index++)
            cost += s->share[group][index] * p->column[group][index].cost;
    for (unsigned row = 0; row < p->rows; row++)
        cost += p->overflow_cost * fmax(row_usage(p, s, row) - p->capacity[row], 0);
    return cost;
}

/* Reads the shares and prices, which must be feasible after every call. */
static solution read_solution(const dense_program *p, const kvs_simplex *simplex)
{
    solution s = {0};
    for (unsigned group = 0; group < p->groups; group++)
        s.share[group][simplex->keys[group].placement.leader] = 1;
    for (unsigned row = 0; row < p->rows; row++) {
        kvs_column basic = simplex->basis[row];
        s.price[row] = simplex->prices[row];
        ASSERT(s.price[row] > -TOLERANCE && s.price[row] < p->overflow_cost + TOLERANCE);
        ASSERT(simplex->shares[row] > -TOLERANCE);
        if (basic.group == KVS_ABSENT)
            continue;
        double *key_share = &s.share[basic.group][simplex->keys[basic.group].placement.leader];
        s.share[basic.group][basic.placement.leader] += simplex->shares[row];
        *key_share -= simplex->shares[row];
        ASSERT(*key_share > -TOLERANCE);
    }
    s.cost = primal_cost(p, &s);
    return s;
}

/* Dantzig's rule: the column with the most negative reduced cost. */
static bool find_entering(const dense_program *p, const kvs_simplex *simplex, kvs_column *entering)
{
    double least = -TOLERANCE / 100;
    bool found = false;
    for (unsigned group = 0; group < p->groups; group++)
        for (unsigned index = 0; index < p->columns; index++) {
            unsigned key = simplex->keys[group].placement.leader;
            double reduced = priced_cost(p, group, index, simplex->prices) -
                             priced_cost(p, group, key, simplex->prices);
            if (reduced < least)
                least = reduced, *entering = column_at(p, group, index), found = true;
        }
    return found;
}

static kvs_simplex start(dense_program *p)
{
    kvs_simplex simplex = {p->rows, p->groups, p->overflow_cost, add_usage, p};
    ASSERT_OK(kvs_simplex_allocate(&simplex, NULL));
    memcpy(simplex.shares, p->capacity, p->rows * sizeof(double));
    for (unsigned group = 0; group < p->groups; group++) {
        simplex.keys[group] = column_at(p, group, 0);
        add_usage(p, &simplex.keys[group], -1, simplex.shares);
    }
    kvs_simplex_start(&simplex);
    return simplex;
}

/* Any prices in bounds give a lower bound on the cost. So shares that cost as much as that bound
 * are optimal, whatever found them. */
static void check_duality(const dense_program *p, const solution *s)
{
    double bound = 0;
    unsigned mixed_groups = 0;
    for (unsigned group = 0; group < p->groups; group++) {
        double cheapest = INFINITY;
        unsigned used = 0;
        for (unsigned index = 0; index < p->columns; index++)
            cheapest = fmin(cheapest, priced_cost(p, group, index, s->price));
        for (unsigned index = 0; index < p->columns; index++) {
            bool in_use = s->share[group][index] > TOLERANCE;
            ASSERT(!in_use || priced_cost(p, group, index, s->price) < cheapest + TOLERANCE);
            used += in_use;
        }
        mixed_groups += used > 1;
        bound += cheapest;
    }
    for (unsigned row = 0; row < p->rows; row++) {
        double slack = p->capacity[row] - row_usage(p, s, row);
        ASSERT(slack < TOLERANCE || s->price[row] < TOLERANCE);
        ASSERT(slack > -TOLERANCE || s->price[row] > p->overflow_cost - TOLERANCE);
        bound -= s->price[row] * p->capacity[row];
    }
    ASSERT(fabs(s->cost - bound) < TOLERANCE * (1 + fabs(bound)));
    ASSERT(mixed_groups <= p->rows);
}

/* Fails the test unless no pivot raises the cost, and the end is provably optimal. */
static solution solve(dense_program *p)
{
    kvs_simplex simplex = start(p);
    solution s = read_solution(p, &simplex);
    int pivots = 0;
    for (kvs_column entering; find_entering(p, &simplex, &entering); pivots++) {
        double cost_before = s.cost;
        ASSERT(pivots < MAX_PIVOTS && kvs_simplex_enter(&simplex, &entering));
        s = read_solution(p, &simplex);
        ASSERT(s.cost < cost_before + TOLERANCE);
    }
    kvs_simplex_free(&simplex, NULL);
    check_duality(p, &s);
    s.pivots = pivots;
    return s;
}

#define ASSERT_NEAR(value, expected) ck_assert_double_eq_tol(value, expected, TOLERANCE)

/* Three items of weight 4, 3 and 2, which cost 4, 6 and 10 to take out. */
static dense_program knapsack(double capacity, double overflow_cost)
{
    return (dense_program){
        1, 3, 2, overflow_cost, {capacity}, {{{0, {4}}, {4}}, {{0, {3}}, {6}}, {{0, {2}}, {10}}}};
}

TEST(a_fractional_knapsack_drops_the_cheapest_weight_first)
{
    dense_program p = knapsack(4, 100);
    solution s = solve(&p);
    ASSERT_NEAR(s.share[0][1], 1);
    ASSERT_NEAR(s.share[1][1], 1.0 / 3);
    ASSERT_NEAR(s.share[2][1], 0);
    ASSERT_NEAR(s.cost, 6);
    ASSERT_NEAR(s.price[0], 2);
}

TEST(a_row_overflows_when_that_is_cheaper_and_its_price_is_then_the_overflow_cost)
{
    dense_program p = knapsack(4, 1.5);
    solution s = solve(&p);
    ASSERT_NEAR(s.share[1][1], 0);
    ASSERT_NEAR(s.cost, 4 + 1.5);
    ASSERT_NEAR(s.price[0], 1.5);
}

TEST(an_optimal_start_needs_no_pivot_and_a_row_with_slack_is_free)
{
    dense_program p = knapsack(10, 100);
    solution s = solve(&p);
    ck_assert(s.pivots == 0 && s.cost == 0 && s.price[0] == 0);
}

/* The optimum solves 2x + y = 1 and x + 3y = 1.5. The prices solve 2p + q = 3 and p + 3q = 4. */
TEST(two_tight_rows_mix_two_groups_at_the_known_prices)
{
    dense_program p = {2, 2, 2, 100, {2, 2.5}, {{{0, {2, 1}}, {3}}, {{0, {1, 3}}, {4}}}};
    solution s = solve(&p);
    ASSERT_NEAR(s.share[0][1], 0.3);
    ASSERT_NEAR(s.share[1][1], 0.4);
    ASSERT_NEAR(s.price[0], 1);
    ASSERT_NEAR(s.price[1], 1);
}

TEST(one_group_spreads_over_several_rows_and_its_key_can_leave)
{
    dense_program p = {4,
                       1,
                       4,
                       100,
                       {0, 0.2, 0.3, 1},
                       {{{0, {1}}, {1, {0, 1}}, {2, {0, 0, 1}}, {5, {0, 0, 0, 1}}}}};
    solution s = solve(&p);
    ASSERT_NEAR(s.share[0][0], 0);
    ASSERT_NEAR(s.share[0][3], 0.5);
    ASSERT_NEAR(s.cost, 0.2 + 0.6 + 2.5);
    ASSERT_NEAR(s.price[1], 4);
    ASSERT_NEAR(s.price[2], 3);
}

/* The second row is full from the start, so the first pivot into it can't move any share. */
TEST(a_degenerate_pivot_sets_a_price_and_the_search_goes_on)
{
    dense_program p = {2, 1, 3, 100, {0.5, 0}, {{{0, {1}}, {1, {0, 1}}, {7}}}};
    solution s = solve(&p);
    ASSERT_NEAR(s.share[0][1], 0);
    ASSERT_NEAR(s.cost, 3.5);
    ck_assert_int_ge(s.pivots, 2);
}

TEST(identical_rows_and_groups_do_not_make_the_basis_singular)
{
    dense_program p = {3, 6, 3, 100, {2.5, 2.5, 2.5}};
    for (unsigned group = 0; group < p.groups; group++) {
        p.column[group][0] = (dense_column){0, {1, 1, 1}};
        p.column[group][1] = p.column[group][2] = (dense_column){2};
    }
    solution s = solve(&p);
    ASSERT_NEAR(s.cost, 7);
    ASSERT_NEAR(s.price[0] + s.price[1] + s.price[2], 2);
}

TEST(a_program_with_no_groups_only_pays_for_its_overflow)
{
    dense_program p = {2, 0, 0, 10, {-0.5, 1}};
    ASSERT_NEAR(solve(&p).cost, 5);
}

TEST(a_basis_that_rounding_has_ruined_is_reported)
{
    dense_program p = {2, 1, 2, 100, {0.5, 1}, {{{0, {1}}, {1, {0, 1}}}}};
    kvs_simplex simplex = start(&p);
    kvs_column entering = column_at(&p, 0, 1);
    /* With a zero inverse no slack or overflow can pivot in, and this price is out of bounds. */
    memset(simplex.inverse, 0, sizeof(double) * p.rows * p.rows);
    simplex.prices[1] = -1;
    ck_assert(!kvs_simplex_enter(&simplex, &entering));
    ck_assert(isfinite(simplex.shares[0]) && isfinite(simplex.shares[1]));
    kvs_simplex_free(&simplex, NULL);
}

/* Whole numbers from a small range make many ties, and so many degenerate pivots. */
static double draw(sim_random *random, unsigned bound, bool whole)
{
    return whole ? sim_random_below(random, bound + 1) : bound * sim_random_uniform(random);
}

static dense_program random_program(sim_random *random, dense_program p, bool whole)
{
    p.overflow_cost = sim_random_below(random, 3) ? 1000 : 2;
    for (unsigned row = 0; row < p.rows; row++)
        p.capacity[row] = draw(random, p.groups, whole);
    for (unsigned group = 0; group < p.groups; group++)
        for (unsigned index = 0; index < p.columns; index++) {
            dense_column *column = &p.column[group][index];
            column->cost = index ? draw(random, 5, whole) : 0;
            for (unsigned row = 0; row < p.rows; row++)
                column->usage[row] = sim_random_below(random, 2) ? draw(random, 3, whole) : 0;
        }
    return p;
}

TEST_EACH(random_programs_end_with_no_duality_gap, 2)
{
    sim_random random = sim_random_start(_i, 0);
    int pivots = 0;
    for (int trial = 0; trial < RANDOM_PROGRAMS; trial++) {
        dense_program shape = {0};
        shape.rows = 1 + sim_random_below(&random, MAX_ROWS);
        shape.groups = 1 + sim_random_below(&random, MAX_GROUPS);
        shape.columns = 1 + sim_random_below(&random, MAX_COLUMNS);
        dense_program p = random_program(&random, shape, _i);
        pivots += solve(&p).pivots;
    }
    ck_assert_int_gt(pivots, RANDOM_PROGRAMS);
}

/* With one row, the optimum has at most one mixed group, of two columns, and then the row is
 * exactly full. This tries every such point, and uses no prices. */
static double brute_force(const dense_program *p)
{
    double best = INFINITY;
    for (unsigned code = 0; code < pow(p->columns, p->groups); code++) {
        solution whole = {0};
        unsigned chosen[MAX_GROUPS];
        for (unsigned group = 0, rest = code; group < p->groups; group++, rest /= p->columns)
            whole.share[group][chosen[group] = rest % p->columns] = 1;
        best = fmin(best, primal_cost(p, &whole));
        double room = p->capacity[0] - row_usage(p, &whole, 0);
        for (unsigned group = 0; group < p->groups; group++)
            for (unsigned other = 0; other < p->columns; other++) {
                const dense_column *columns = p->column[group];
                double added = columns[other].usage[0] - columns[chosen[group]].usage[0];
                if (room <= 0 || added <= room)
                    continue;
                solution mixed = whole;
                mixed.share[group][other] = room / added;
                mixed.share[group][chosen[group]] = 1 - room / added;
                best = fmin(best, primal_cost(p, &mixed));
            }
    }
    return best;
}

TEST_EACH(programs_with_one_row_match_a_search_of_every_vertex, 2)
{
    sim_random random = sim_random_start(_i, 1);
    for (int trial = 0; trial < 200; trial++) {
        dense_program p = random_program(&random, (dense_program){1, 4, 3}, _i);
        ASSERT(fabs(solve(&p).cost - brute_force(&p)) < TOLERANCE);
    }
}

static kvsched_status allocate(const kvsched_allocator *allocator)
{
    kvs_simplex simplex = {.rows = 3, .groups = 5};
    kvsched_status status = kvs_simplex_allocate(&simplex, allocator);
    kvs_simplex_free(&simplex, allocator);
    return status;
}

TEST(it_survives_each_failed_allocation)
{
    fail_each_allocation(allocate);
}
