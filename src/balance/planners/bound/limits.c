#include "balance/planners/bound/limits.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/cluster/shares.h"
#include "balance/plan/goal_measure.h"
#include "core/error.h"
#include "core/minmax.h"

/* Limits are widened by this fraction. It is an arbitrary bound on the rounding errors in a node's
 * sums, by which a plan may seem to keep a limit that it passes. */
#define LIMIT_MARGIN 1e-9

enum {
    MAX_GROUP_ROWS = 1 << 16 /* an arbitrary bound on the memory and on the time of a sweep */
};

/* Shares depend on how much a plan takes over from down nodes. An upper limit uses the highest
 * totals that any plan could end with, and a lower limit the lowest. */
typedef struct limit_basis {
    const kvsched_plan *plan;
    const kvsched_cluster *given;
    kvs_goal_measure achieved[KVS_GOAL_COUNT];
    kvs_shares lowest, highest;
    double highest_load[KVS_DIMS];
    /* A part counts as a whole region however small it is, so splits can meet a goal on counts with
     * next to no copying. Such a goal has rows only if none of its regions can be split. */
    bool counts_leaders, *counted_groups;
} limit_basis;

static bool is_requested(const limit_basis *basis, kvs_goal_index goal)
{
    return kvs_has_goal(basis->plan->options.goals, goal);
}

static double allowed_distance(const limit_basis *basis, kvs_goal_index goal)
{
    return kvs_max(basis->plan->options.tolerance, basis->achieved[goal].distance) + LIMIT_MARGIN;
}

/* Adds what a plan could take over from a region's replicas on down nodes. */
static void add_recoverable(limit_basis *basis, const kvs_region *region)
{
    bool repairs = is_requested(basis, KVS_REPAIR), leader_is_down = false;
    double down = 0;
    for (int slot = 0; slot < region->replica_count; slot++)
        if (kvs_in_slots(region->down_slots, slot)) {
            down++;
            leader_is_down |= region->replicas[slot] == region->leader;
        }
    double repaired = repairs ? down : 0;
    basis->highest.total_bytes += repaired * region->bytes;
    basis->highest.total_leaders += leader_is_down;
    basis->highest.group_replicas[region->group] += repaired;
    for (unsigned dim = 0;
         dim < KVS_DIMS && kvs_goals_relieve_down_nodes(basis->plan->options.goals); dim++)
        basis->highest_load[dim] +=
            repaired * region->follower_load[dim] +
            leader_is_down * kvs_max(region->leader_load[dim] - region->follower_load[dim], 0);
}

/* A cluster that another plan left may carry more than its `total_load`, and a recount finds it. */
static void sum_live_load(limit_basis *basis)
{
    const kvsched_cluster *given = basis->given;
    for (unsigned dim = 0; dim < given->dims; dim++) {
        double sum = 0;
        for (size_t n = 0;
             n < given->nodes.count && kvs_goals_relieve_down_nodes(basis->plan->options.goals);
             n++)
            sum += kvs_is_down(&given->nodes.items[n]) ? 0 : given->nodes.items[n].load[dim];
        basis->highest_load[dim] = kvs_max(given->total_load[dim], sum);
    }
}

static void survey_regions(limit_basis *basis)
{
    const kvsched_cluster *given = basis->given;
    size_t group_rows = 0;
    basis->counts_leaders = is_requested(basis, KVS_LEADERS);
    for (size_t group = 1; group <= given->groups.count; group++)
        basis->counted_groups[group] = is_requested(basis, KVS_GROUPS);
    for (size_t r = 0; r < given->regions.count; r++) {
        const kvs_region *region = &given->regions.items[r];
        if (region->down_slots)
            add_recoverable(basis, region);
        if (basis->plan->options.split && region->splittable && !region->pinned &&
            !region->immovable)
            basis->counts_leaders = basis->counted_groups[region->group] = false;
    }
    for (size_t group = 1; group <= given->groups.count; group++)
        if (basis->counted_groups[group] && (group_rows += given->nodes.count) > MAX_GROUP_ROWS)
            basis->counted_groups[group] = false;
    /* If the plan repairs everything, so does any that does as well. */
    if (is_requested(basis, KVS_REPAIR) && basis->achieved[KVS_REPAIR].met) {
        basis->lowest.total_bytes = basis->highest.total_bytes;
        basis->lowest.total_leaders = basis->highest.total_leaders;
    }
}

static void limit_load(const limit_basis *basis, kvs_program *program, uint32_t n)
{
    const kvsched_cluster *given = basis->given;
    const kvs_node *node = &given->nodes.items[n];
    for (unsigned dim = 0; dim < given->dims; dim++) {
        double share =
            basis->highest_load[dim] * node->spec.capacity[dim] / given->total_capacity[dim];
        double high = share * (1 + allowed_distance(basis, KVS_LOAD)) * (1 + LIMIT_MARGIN);
        /* A dimension that may end with no load has no limit. */
        if (share >= KVS_MIN_ROW_UNIT && given->capacity_per_load[dim] > 0 &&
            basis->plan->cluster->capacity_per_load[dim] > 0)
            program->rows[kvs_node_row(n, dim)] =
                (kvs_program_row){-INFINITY, high - node->spec.other_load[dim], share};
    }
}

static void limit_bytes(const limit_basis *basis, kvs_program *program, uint32_t n)
{
    const kvs_node *node = &basis->given->nodes.items[n];
    kvs_program_row row = {-INFINITY, INFINITY};
    /* No move fills a disk past its limit, but one that starts there need not be emptied. */
    bool emptied = is_requested(basis, KVS_PLACEMENT) && basis->achieved[KVS_PLACEMENT].met;
    double disk = kvs_max(node->byte_limit, emptied ? 0 : node->bytes);
    if (disk < node->bytes + basis->plan->totals.bytes)
        row.high = disk + LIMIT_MARGIN * kvs_max(disk, node->bytes);
    if (is_requested(basis, KVS_DATA) && kvs_data_share(&basis->lowest, n) > 0) {
        double distance = allowed_distance(basis, KVS_DATA);
        row.high = kvs_min(kvs_data_share(&basis->highest, n) * (1 + distance), row.high);
        if (!node->spec.cordoned && distance < 1)
            row.low = kvs_data_share(&basis->lowest, n) * (1 - distance);
    }
    if (isfinite(row.high))
        row.unit = kvs_max(basis->highest.total_bytes / (double)basis->given->nodes.count, 1);
    program->rows[kvs_node_row(n, KVS_BYTES_ROW)] = row;
}

static void limit_counts(const limit_basis *basis, kvs_program *program, uint32_t n)
{
    double distance = allowed_distance(basis, KVS_LEADERS);
    double lowest = kvs_leader_share(&basis->lowest, n),
           highest = kvs_leader_share(&basis->highest, n);
    if (basis->counts_leaders && lowest > 0)
        program->rows[kvs_node_row(n, KVS_LEADERS_ROW)] = (kvs_program_row){
            lowest * kvs_max(1 - distance, 0) - KVS_COUNT_SLACK,
            highest * (1 + distance) + KVS_COUNT_SLACK, highest + KVS_COUNT_SLACK};
    for (uint32_t group = 1; group <= basis->given->groups.count; group++) {
        if (!basis->counted_groups[group] ||
            !kvs_group_allows(&basis->given->groups.items[group - 1], n))
            continue;
        double share = kvs_group_share(&basis->highest, group, n);
        if (share > 0)
            program->rows[program->group_rows[group] + n] = (kvs_program_row){
                -INFINITY, share * (1 + allowed_distance(basis, KVS_GROUPS)) + KVS_COUNT_SLACK,
                share + KVS_COUNT_SLACK};
    }
}

/* Another plan may leave other replicas behind, or other regions misplaced, but no more of them.
 * The rows count a part as its share of a region, which is less than the goals do. */
static void limit_leftovers(const limit_basis *basis, kvs_program *program)
{
    double draining = 0, down = 0, left_draining = 0;
    for (uint32_t n = 0; n < basis->given->nodes.count; n++) {
        const kvs_node *node = &basis->given->nodes.items[n];
        draining += kvs_is_draining(node) ? node->replica_count : 0;
        down += kvs_is_down(node) ? node->replica_count : 0;
        left_draining += kvs_is_draining(node) ? kvs_plan_node(basis->plan, n)->replica_count : 0;
    }
    if (left_draining < draining)
        program->rows[KVS_DRAINING_ROW] = (kvs_program_row){-INFINITY, left_draining, draining};
    if (is_requested(basis, KVS_REPAIR) && basis->achieved[KVS_REPAIR].distance < down)
        program->rows[KVS_DOWN_ROW] =
            (kvs_program_row){-INFINITY, basis->achieved[KVS_REPAIR].distance, down};
    if (is_requested(basis, KVS_PLACEMENT))
        program->rows[KVS_MISPLACED_ROW] = (kvs_program_row){
            -INFINITY, basis->achieved[KVS_PLACEMENT].distance,
            basis->achieved[KVS_PLACEMENT].distance + (double)basis->plan->totals.moves};
}

static kvsched_status set_limits(limit_basis *basis, kvs_program *program)
{
    const kvsched_plan *plan = basis->plan;
    if (plan->options.goals == KVSCHED_GOAL_LOAD) /* which saves a pass over the regions */
        basis->achieved[KVS_LOAD].distance = kvs_cluster_imbalance(plan->cluster);
    else
        KVS_TRY(kvs_measure_goals(plan->cluster, plan->options.tolerance, &plan->allocator,
                                  basis->achieved));
    sum_live_load(basis);
    survey_regions(basis);
    KVS_TRY(kvs_program_init(program, basis->given, basis->counted_groups, &plan->allocator));
    limit_leftovers(basis, program);
    for (uint32_t n = 0; n < basis->given->nodes.count; n++) {
        if (!kvs_is_up(&basis->given->nodes.items[n]))
            continue;
        if (is_requested(basis, KVS_LOAD))
            limit_load(basis, program, n);
        limit_bytes(basis, program, n);
        limit_counts(basis, program, n);
    }
    return KVSCHED_OK;
}

kvsched_status kvs_bound_program_init(kvs_program *program, const kvsched_plan *plan,
                                      const kvsched_cluster *given)
{
    const kvsched_allocator *allocator = &plan->allocator;
    limit_basis basis = {plan, given};
    *program = (kvs_program){given, allocator};
    basis.counted_groups = kvs_alloc(allocator, given->groups.count + 1, sizeof(bool));
    bool allocated = basis.counted_groups && kvs_shares_build(&basis.lowest, given, allocator) &&
                     kvs_shares_build(&basis.highest, given, allocator);
    kvsched_status status = allocated ? set_limits(&basis, program) : KVSCHED_NO_MEMORY;
    kvs_shares_free(&basis.lowest, allocator);
    kvs_shares_free(&basis.highest, allocator);
    kvs_free(allocator, basis.counted_groups);
    return status;
}
