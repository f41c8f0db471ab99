#include "balance/planners/program/solver.h"

#include <math.h>

#include "core/error.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* A row that is a whole unit past its limit adds this multiple of its multiplier to its price, or
 * of a typical price if that is higher. More makes the shares slow to settle, and less the prices.
 */
#define PENALTY_FACTOR 15
/* A multiplier goes this fraction of the way to the price in a sweep. A full step makes the prices
 * oscillate, because most regions answer them only some sweeps later. */
#define MULTIPLIER_STEP 0.3
/* The first prices assume that the cost goes on taking this many units off each node. */
#define EXPECTED_EXCESS 0.1

enum {
    MAX_SHIFTED_COLUMNS = 32, /* in one visit; a region seldom has more than a few */
    WORK_PER_VISIT = 100,
    WORK_PER_ROW = 10
};

/* Copies the region's columns, smallest share first, and returns how many there are. */
static size_t list_columns(const kvs_program *program, uint32_t region, kvs_column *columns)
{
    size_t count = 0;
    for (uint32_t at = program->first_columns[region]; at && count < MAX_SHIFTED_COLUMNS;
         at = program->columns.items[at].next) {
        size_t place = count++;
        for (; place && columns[place - 1].share > program->columns.items[at].share; place--)
            columns[place] = columns[place - 1];
        columns[place] = program->columns.items[at];
    }
    if (!count)
        columns[count++] = kvs_original_column(&program->cluster->regions.items[region]);
    return count;
}

/* Shifts among the columns that a region has, which pricing may miss as it can be a heuristic. It
 * is enough to pair each with the largest, except that any two may be worth merging. */
static kvsched_status shift_among_columns(kvs_solver *solver, uint32_t region, bool *changed)
{
    kvs_column columns[MAX_SHIFTED_COLUMNS];
    size_t count = list_columns(solver->lagrangian.program, region, columns);
    for (size_t small = 0; small + 1 < count; small++)
        for (size_t large = solver->lagrangian.split_cost > 0 ? small + 1 : count - 1;
             large < count; large++) {
            bool shifted = false;
            KVS_TRY(kvs_shift_if_it_pays(&solver->lagrangian, region, &columns[small],
                                         &columns[large], &shifted));
            if (!shifted)
                KVS_TRY(kvs_shift_if_it_pays(&solver->lagrangian, region, &columns[large],
                                             &columns[small], &shifted));
            *changed |= shifted;
        }
    return KVSCHED_OK;
}

static kvsched_status visit_region(kvs_solver *solver, uint32_t region)
{
    kvs_program *program = solver->lagrangian.program;
    bool changed = false;
    solver->lagrangian.work += WORK_PER_VISIT;
    if (kvs_is_mixed(program, region))
        KVS_TRY(shift_among_columns(solver, region, &changed));
    kvs_column cheapest = solver->cheapest_column(solver->context, region);
    kvs_column columns[MAX_SHIFTED_COLUMNS];
    for (size_t i = 0, count = list_columns(program, region, columns); i < count; i++)
        KVS_TRY(
            kvs_shift_if_it_pays(&solver->lagrangian, region, &columns[i], &cheapest, &changed));
    kvs_reschedule(&solver->schedules[region], changed, kvs_is_mixed(program, region));
    return KVSCHED_OK;
}

static void update_multipliers(kvs_solver *solver)
{
    kvs_lagrangian *lagrangian = &solver->lagrangian;
    kvs_program *program = lagrangian->program;
    double sum = 0, priced = 0;
    for (uint32_t row = 0; row < program->row_count; row++) {
        sum += fabs(program->prices[row]) * program->rows[row].unit;
        priced += program->prices[row] != 0;
    }
    if (sum > 0)
        solver->typical_price = sum / priced;
    for (uint32_t row = 0; row < program->row_count; row++) {
        kvs_price_curve *curve = &lagrangian->curves[row];
        double unit = program->rows[row].unit;
        if (unit == 0)
            continue;
        curve->multiplier += MULTIPLIER_STEP * (program->prices[row] - curve->multiplier);
        curve->penalty = PENALTY_FACTOR * solver->stiffness *
                         kvs_max(fabs(curve->multiplier), solver->typical_price / unit) / unit;
        program->prices[row] = kvs_price_at(lagrangian, row, program->rows[row].usage);
    }
    lagrangian->work += WORK_PER_ROW * (double)program->row_count;
}

kvsched_status kvs_solver_sweep(kvs_solver *solver)
{
    uint32_t regions = (uint32_t)solver->lagrangian.program->cluster->regions.count;
    uint32_t sweep = solver->sweeps++;
    const kvs_visit_schedule *schedules = solver->schedules;
    update_multipliers(solver);
    for (uint32_t region = 0; region < regions; region++)
        if (kvs_visit_is_due(schedules, region, sweep))
            KVS_TRY(visit_region(solver, region));
    solver->lagrangian.work += regions;
    return KVSCHED_OK;
}

kvsched_status kvs_solver_start(kvs_solver *solver)
{
    kvs_lagrangian *lagrangian = &solver->lagrangian;
    kvs_program *program = lagrangian->program;
    const kvsched_cluster *cluster = program->cluster;
    lagrangian->curves = kvs_alloc(program->allocator, program->row_count, sizeof(kvs_price_curve));
    solver->schedules =
        kvs_alloc(program->allocator, cluster->regions.count, sizeof *solver->schedules);
    if (!lagrangian->curves || !solver->schedules)
        return KVSCHED_NO_MEMORY;
    solver->stiffness = 1;
    solver->typical_price =
        solver->expected_cost / (EXPECTED_EXCESS * (double)cluster->nodes.count);
    for (size_t row = 0; row < program->row_count; row++)
        lagrangian->curves[row].multiplier = program->prices[row];
    kvs_program_sum_usage(program);
    kvs_schedule_regions(program, solver->schedules);
    return KVSCHED_OK;
}

void kvs_solver_free(kvs_solver *solver)
{
    kvs_free(solver->lagrangian.program->allocator, solver->lagrangian.curves);
    kvs_free(solver->lagrangian.program->allocator, solver->schedules);
}

static double worst_row(const kvs_solver *solver, bool counts_slack)
{
    const kvs_program *program = solver->lagrangian.program;
    double worst = 0;
    for (uint32_t index = 0; index < program->row_count; index++) {
        const kvs_program_row *row = &program->rows[index];
        double price = program->prices[index];
        if (row->unit == 0 || fabs(price) >= solver->lagrangian.max_price / row->unit)
            continue;
        double off = price == 0 || !counts_slack ? kvs_row_violation(row)
                                                 : row->usage - (price > 0 ? row->high : row->low);
        worst = kvs_max(fabs(off) / row->unit, worst);
    }
    return worst;
}

double kvs_solver_residual(const kvs_solver *solver)
{
    return worst_row(solver, true);
}

double kvs_solver_violation(const kvs_solver *solver)
{
    return worst_row(solver, false);
}
