#include "balance/planners/program/shift.h"

#include <math.h>

#include "core/minmax.h"

/* A shift must save this fraction of the prices that it changes; less is a rounding error. */
#define MIN_RELATIVE_SAVING 1e-9
/* The line search ends when the saving has fallen to this fraction of what it was. Later sweeps do
 * the rest, so the value is not critical. */
#define LINE_SEARCH_TOLERANCE 0.01

enum {
    MAX_LINE_SEARCH_STEPS = 8,
    WORK_PER_TERM = 16
};

/* What changes if a whole region goes from one column to another. */
typedef struct column_change {
    double cost;
    double first_saving; /* the marginal saving before any shift */
    bool pays;           /* that saving is more than a rounding error */
    size_t count;
    kvs_term terms[KVS_MAX_TERMS]; /* no row is listed twice */
} column_change;

double kvs_price_at(const kvs_lagrangian *lagrangian, uint32_t index, double usage)
{
    const kvs_program_row *row = &lagrangian->program->rows[index];
    const kvs_price_curve *curve = &lagrangian->curves[index];
    double above = curve->multiplier + curve->penalty * (usage - row->high);
    double below = curve->multiplier + curve->penalty * (usage - row->low);
    double price = above > 0 ? above : below < 0 ? below : 0;
    if (fabs(price) * row->unit > lagrangian->max_price)
        return (price > 0 ? 1 : -1) * lagrangian->max_price / row->unit;
    return price;
}

static void find_change(kvs_lagrangian *lagrangian, uint32_t region, const kvs_column *from,
                        const kvs_column *to, column_change *change)
{
    const kvs_program *program = lagrangian->program;
    kvs_term *terms = change->terms;
    size_t listed = kvs_terms_of_change(program, region, from, to, terms);
    for (size_t i = 0; i < listed; i++)
        lagrangian->curves[terms[i].row].change += terms[i].amount;
    double magnitude = 0;
    change->cost = to->cost - from->cost;
    change->first_saving = -change->cost;
    change->count = 0;
    for (size_t i = 0; i < listed; i++) {
        kvs_term term = {terms[i].row, lagrangian->curves[terms[i].row].change};
        if (term.amount == 0)
            continue;
        lagrangian->curves[term.row].change = 0;
        terms[change->count++] = term;
        change->first_saving -= term.amount * program->prices[term.row];
        magnitude += fabs(term.amount * program->prices[term.row]);
    }
    change->pays = change->first_saving > MIN_RELATIVE_SAVING * magnitude;
    lagrangian->work += WORK_PER_TERM * (double)listed;
}

/* What a further shift would save for each share, once `share` has been shifted. It falls as
 * `share` rises, in straight segments. */
static double marginal_saving(kvs_lagrangian *lagrangian, const column_change *change, double share)
{
    double saving = -change->cost;
    for (const kvs_term *term = change->terms; term < change->terms + change->count; term++) {
        double usage = lagrangian->program->rows[term->row].usage + share * term->amount;
        saving -= term->amount * kvs_price_at(lagrangian, term->row, usage);
    }
    lagrangian->work += WORK_PER_TERM * (double)change->count;
    return saving;
}

/* What it saves to shift `share`, by Simpson's rule. */
static double total_saving(kvs_lagrangian *lagrangian, const column_change *change, double share)
{
    return share / 6 *
           (change->first_saving + 4 * marginal_saving(lagrangian, change, share / 2) +
            marginal_saving(lagrangian, change, share));
}

/* The share, up to `high`, at which the marginal saving ends, by the Illinois method. */
static double line_search(kvs_lagrangian *lagrangian, const column_change *change, double high)
{
    double low = 0, at_low = change->first_saving, previous = 0;
    double at_high = marginal_saving(lagrangian, change, high);
    if (at_high >= 0)
        return high;
    for (int step = 0; step < MAX_LINE_SEARCH_STEPS; step++) {
        double share = low + (high - low) * at_low / (at_low - at_high);
        double saving = marginal_saving(lagrangian, change, share);
        if (fabs(saving) <= LINE_SEARCH_TOLERANCE * change->first_saving)
            return kvs_min(share, high);
        double damping = saving * previous > 0 ? 0.5 : 1;
        if (saving > 0)
            low = share, at_low = saving, at_high *= damping;
        else
            high = share, at_high = saving, at_low *= damping;
        previous = saving;
    }
    return low;
}

/* Chooses among shifting nothing, about `share`, and the `whole` that the column has, now that
 * columns have a cost. The other column has `joined` already. */
static double round_share(kvs_lagrangian *lagrangian, const column_change *change, double share,
                          double whole, double joined, double split_cost)
{
    double least = lagrangian->min_share;
    if (share == whole || (share == 0 && joined == 0))
        return share;
    if (joined > 0 && (whole < least || isinf(split_cost)))
        return whole;
    share = kvs_min(kvs_max(share, least - joined), whole - least);
    double of_part = 0, of_whole = total_saving(lagrangian, change, whole);
    if (share > 0 && share >= least - joined && isfinite(split_cost))
        of_part = total_saving(lagrangian, change, share) - (joined > 0 ? 0 : split_cost);
    of_whole += joined > 0 ? split_cost : 0;
    return of_whole > kvs_max(of_part, 0) ? whole : of_part > 0 ? share : 0;
}

kvsched_status kvs_shift_if_it_pays(kvs_lagrangian *lagrangian, uint32_t region,
                                    const kvs_column *from, const kvs_column *to, bool *shifted)
{
    kvs_program *program = lagrangian->program;
    double whole = kvs_same_column(from, to) ? 0 : kvs_column_share(program, region, from);
    if (whole == 0)
        return KVSCHED_OK;
    column_change change;
    find_change(lagrangian, region, from, to, &change);
    double share = change.pays ? line_search(lagrangian, &change, whole) : 0;
    bool indivisible =
        lagrangian->keeps_whole && !program->cluster->regions.items[region].splittable;
    if (lagrangian->split_cost > 0)
        share =
            round_share(lagrangian, &change, share, whole, kvs_column_share(program, region, to),
                        indivisible ? INFINITY : lagrangian->split_cost);
    if (share <= 0)
        return KVSCHED_OK;
    for (const kvs_term *term = change.terms; term < change.terms + change.count; term++) {
        kvs_program_row *row = &program->rows[term->row];
        row->usage += share * term->amount;
        program->prices[term->row] = kvs_price_at(lagrangian, term->row, row->usage);
    }
    *shifted = true;
    return kvs_program_shift(program, region, *from, *to, share);
}
