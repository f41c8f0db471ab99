#include "balance/planners/program/program.h"

#include <math.h>

#include "core/check.h"
#include "core/error.h"
#include "core/minmax.h"

kvsched_status kvs_program_init(kvs_program *program, const kvsched_cluster *cluster,
                                const bool *counted_groups, const kvsched_allocator *allocator)
{
    *program = (kvs_program){cluster, allocator, kvs_node_row((uint32_t)cluster->nodes.count, 0)};
    program->group_rows = kvs_alloc(allocator, cluster->groups.count + 1, sizeof(uint32_t));
    if (!program->group_rows)
        return KVSCHED_NO_MEMORY;
    for (size_t group = 1; counted_groups && group <= cluster->groups.count; group++)
        if (counted_groups[group]) {
            program->group_rows[group] = (uint32_t)program->row_count;
            program->row_count += cluster->nodes.count;
        }
    program->rows = kvs_alloc(allocator, program->row_count, sizeof *program->rows);
    program->prices = kvs_alloc(allocator, program->row_count, sizeof *program->prices);
    program->first_columns = kvs_alloc(allocator, cluster->regions.count, sizeof(uint32_t));
    if (!program->rows || !program->prices || !program->first_columns ||
        !KVS_RESERVE(allocator, program->columns, 1))
        return KVSCHED_NO_MEMORY;
    program->columns.count = 1;
    for (size_t row = 0; row < program->row_count; row++)
        program->rows[row] = (kvs_program_row){-INFINITY, INFINITY};
    return KVSCHED_OK;
}

void kvs_program_free(kvs_program *program)
{
    kvs_free(program->allocator, program->group_rows);
    kvs_free(program->allocator, program->rows);
    kvs_free(program->allocator, program->prices);
    kvs_free(program->allocator, program->first_columns);
    kvs_free(program->allocator, program->columns.items);
}

static kvs_term *add_term(const kvs_program *program, kvs_term *end, uint32_t row, double amount)
{
    if (amount != 0 && program->rows[row].unit > 0)
        *end++ = (kvs_term){row, amount};
    return end;
}

/* The bound's relaxed placements may put a learner on its leader's node. */
static bool slot_leads(const kvs_region *region, const kvs_placement *placement, int slot)
{
    return placement->replicas[slot] == placement->leader &&
           !kvs_in_slots(region->learner_slots, slot);
}

static kvs_term *add_replica_terms(const kvs_program *program, kvs_term *end,
                                   const kvs_region *region, uint32_t n, bool leads, double sign)
{
    const kvsched_cluster *cluster = program->cluster;
    const double *load = leads ? region->leader_load : region->follower_load;
    uint32_t group_row = program->group_rows[region->group];
    for (unsigned dim = 0; dim < cluster->dims; dim++)
        end = add_term(program, end, kvs_node_row(n, dim), sign * load[dim]);
    end = add_term(program, end, kvs_node_row(n, KVS_BYTES_ROW), sign * region->bytes);
    end = add_term(program, end, kvs_node_row(n, KVS_LEADERS_ROW), sign * leads);
    if (group_row)
        end = add_term(program, end, group_row + n, sign);
    if (!kvs_is_up(&cluster->nodes.items[n]))
        end =
            add_term(program, end,
                     kvs_is_down(&cluster->nodes.items[n]) ? KVS_DOWN_ROW : KVS_DRAINING_ROW, sign);
    return end;
}

size_t kvs_terms_of_change(const kvs_program *program, uint32_t index, const kvs_column *from,
                           const kvs_column *to, kvs_term terms[KVS_MAX_TERMS])
{
    const kvs_region *region = &program->cluster->regions.items[index];
    kvs_term *end = add_term(program, terms, KVS_MISPLACED_ROW, to->misplaced - from->misplaced);
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint32_t left = from->placement.replicas[slot], joined = to->placement.replicas[slot];
        bool led = slot_leads(region, &from->placement, slot);
        bool leads = slot_leads(region, &to->placement, slot);
        if (left == joined && led == leads)
            continue;
        end = add_replica_terms(program, end, region, left, led, -1);
        end = add_replica_terms(program, end, region, joined, leads, 1);
    }
    return (size_t)(end - terms);
}

/* The usage of the original columns, from the sums that the nodes keep. */
static void sum_node_usage(kvs_program *program, uint32_t n)
{
    const kvs_node *node = &program->cluster->nodes.items[n];
    kvs_program_row *rows = &program->rows[kvs_node_row(n, 0)];
    for (unsigned dim = 0; dim < program->cluster->dims; dim++)
        rows[dim].usage = node->load[dim] - node->spec.other_load[dim];
    rows[KVS_BYTES_ROW].usage = node->bytes;
    rows[KVS_LEADERS_ROW].usage = node->leader_count;
    if (!kvs_is_up(node))
        program->rows[kvs_is_down(node) ? KVS_DOWN_ROW : KVS_DRAINING_ROW].usage +=
            node->replica_count;
}

void kvs_program_sum_usage(kvs_program *program)
{
    const kvsched_cluster *cluster = program->cluster;
    const kvs_column *columns = program->columns.items;
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        sum_node_usage(program, n);
    for (uint32_t index = 0; index < cluster->regions.count; index++) {
        const kvs_region *region = &cluster->regions.items[index];
        uint32_t group_row = cluster->groups.count ? program->group_rows[region->group] : 0;
        for (int slot = 0; group_row && slot < region->replica_count; slot++)
            program->rows[group_row + region->replicas[slot]].usage++;
        for (uint32_t at = program->first_columns[index]; at; at = columns[at].next) {
            kvs_column original = kvs_original_column(region);
            kvs_term terms[KVS_MAX_TERMS];
            size_t count = kvs_terms_of_change(program, index, &original, &columns[at], terms);
            for (size_t i = 0; i < count; i++)
                program->rows[terms[i].row].usage += columns[at].share * terms[i].amount;
        }
    }
}

uint32_t kvs_largest_column(const kvs_program *program, uint32_t region)
{
    const kvs_column *items = program->columns.items;
    uint32_t largest = program->first_columns[region];
    for (uint32_t at = largest; at; at = items[at].next)
        largest = items[at].share > items[largest].share ? at : largest;
    return largest;
}

double kvs_column_share(const kvs_program *program, uint32_t region, const kvs_column *column)
{
    const kvs_column *items = program->columns.items;
    if (!program->first_columns[region]) {
        kvs_column original = kvs_original_column(&program->cluster->regions.items[region]);
        return kvs_same_column(&original, column);
    }
    for (uint32_t at = program->first_columns[region]; at; at = items[at].next)
        if (kvs_same_column(&items[at], column))
            return items[at].share;
    return 0;
}

/* Adds `share`, which may be negative, to one of the region's columns. There must be room to store
 * another. */
static void add_share(kvs_program *program, uint32_t region, kvs_column column, double share)
{
    kvs_column *items = program->columns.items;
    uint32_t *link = &program->first_columns[region];
    while (*link && !kvs_same_column(&items[*link], &column))
        link = &items[*link].next;
    if (!*link) {
        assert(share > 0);
        *link = program->first_free ? program->first_free : (uint32_t)program->columns.count++;
        program->first_free = program->first_free ? items[*link].next : 0;
        column.next = 0;
        column.share = 0;
        items[*link] = column;
    }
    uint32_t at = *link;
    items[at].share += share;
    if (items[at].share <= 0) {
        *link = items[at].next;
        items[at].next = program->first_free;
        program->first_free = at;
    }
}

kvsched_status kvs_program_shift(kvs_program *program, uint32_t region, kvs_column from,
                                 kvs_column to, double share)
{
    assert(share > 0);
    if (!KVS_RESERVE(program->allocator, program->columns, 2))
        return KVSCHED_NO_MEMORY;
    if (!program->first_columns[region])
        add_share(program, region, from, 1);
    add_share(program, region, to, share);
    add_share(program, region, from, -share);
    program->cost += share * (to.cost - from.cost);
    return KVSCHED_OK;
}

kvsched_status kvs_program_place_part(kvs_program *program, uint32_t region, kvs_column column,
                                      double bytes)
{
    const kvs_region *whole = &program->cluster->regions.items[region];
    kvs_column original = kvs_original_column(whole);
    if (kvs_same_column(&column, &original))
        return KVSCHED_OK;
    double share = kvs_min(whole->bytes > 0 ? bytes / whole->bytes : 1,
                           kvs_column_share(program, region, &original));
    return share > 0 ? kvs_program_shift(program, region, original, column, share) : KVSCHED_OK;
}
