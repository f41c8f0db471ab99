#include "iops/cache/hotness.h"

#include <math.h>

#include "core/memory.h"

enum {
    VICTIM_SAMPLES = 4,
    GRADES = 256,
    GRADES_A_DOUBLING = 8
};

/* A block is hot at this many times the mean heat, and not on the evidence of a read or two. */
static const double times_the_mean = 3, least_heat = 4;

/* A block that is held already keeps its place until another is clearly hotter. */
static const double incumbency = 1.25;

bool kvs_hotness_init(kvs_hotness *table, const kvsched_allocator *allocator, uint32_t capacity,
                      uint32_t max_hot)
{
    *table = (kvs_hotness){.capacity = capacity, .free = KVS_ABSENT, .max_hot = max_hot};
    return (table->blocks = kvs_alloc(allocator, capacity, sizeof *table->blocks)) &&
           (table->ranking = kvs_alloc(allocator, max_hot, sizeof *table->ranking)) &&
           kvs_map_reserve(&table->index, allocator, capacity);
}

void kvs_hotness_free(kvs_hotness *table, const kvsched_allocator *allocator)
{
    kvs_free(allocator, table->blocks);
    kvs_free(allocator, table->ranking);
    kvs_map_free(&table->index, allocator);
}

kvs_block *kvs_hotness_find(const kvs_hotness *table, uint64_t key)
{
    uint32_t at = kvs_map_get(&table->index, key);
    return at == KVS_ABSENT ? NULL : &table->blocks[at];
}

void kvs_hotness_forget(kvs_hotness *table, kvs_block *block)
{
    kvs_map_remove(&table->index, block->key);
    *block = (kvs_block){.number = table->free};
    table->free = (uint32_t)(block - table->blocks);
}

static void forget_a_cold_one(kvs_hotness *table)
{
    kvs_block *coldest = NULL;
    for (int samples = 0; samples < VICTIM_SAMPLES;) {
        kvs_block *block = &table->blocks[table->hand];
        table->hand = (table->hand + 1) % table->capacity;
        if (block->held)
            continue;
        samples++;
        if (!coldest || block->heat + (float)block->top < coldest->heat + (float)coldest->top)
            coldest = block;
    }
    kvs_hotness_forget(table, coldest);
}

kvs_block *kvs_hotness_add(kvs_hotness *table, kvs_block block)
{
    if (table->free == KVS_ABSENT && table->issued == table->capacity)
        forget_a_cold_one(table);
    uint32_t at = table->free == KVS_ABSENT ? table->issued++ : table->free;
    if (at == table->free)
        table->free = table->blocks[at].number;
    block.used = true;
    table->blocks[at] = block;
    kvs_map_put(&table->index, block.key, at);
    return &table->blocks[at];
}

/* A page counts once until half the block has been read. One hot key then leaves its block cold,
 * rightly, as LRU holds that key in a sixty-fourth of the space. */
void kvs_hotness_touch(kvs_hotness *table, kvs_block *block, unsigned page)
{
    if (block->touched >> page & 1)
        return;
    block->touched |= UINT64_C(1) << page;
    if (__builtin_popcountll(block->touched) >= 32)
        block->touched = 0;
    block->heat++;
    table->top_heat += block->top;
}

typedef struct standard {
    double least; /* heat of a hot block */
    double top;   /* what a top-level block is credited with, as its file may be brand new */
} standard;

static standard cool(kvs_hotness *table, double decay)
{
    double total = 0, tops = 0;
    for (kvs_block *block = table->blocks; block < table->blocks + table->issued; block++) {
        block->heat = block->heat < 1e-6F ? 0 : block->heat * (float)decay;
        total += block->heat;
        tops += block->top;
    }
    table->top_heat *= decay;
    double mean = total / fmax((double)table->index.count, 1);
    return (standard){fmax(times_the_mean * mean, least_heat), table->top_heat / fmax(tops, 1)};
}

/* From 0 for the hottest, on a logarithmic scale; GRADES for a block that is not hot at all. */
static unsigned grade_of(const kvs_block *block, standard by)
{
    double score = (block->heat + (block->top ? by.top : 0)) * (block->hot ? incumbency : 1);
    if (!block->top && score < by.least)
        return GRADES;
    return GRADES - 1 - (unsigned)fmin(log2(1 + score) * GRADES_A_DOUBLING, GRADES - 1);
}

/* A counting sort, since qsort() may allocate. */
void kvs_hotness_rank(kvs_hotness *table, double decay)
{
    standard by = cool(table, decay);
    uint32_t starts[GRADES + 2] = {0};
    for (uint32_t at = 0; at < table->issued; at++)
        starts[grade_of(&table->blocks[at], by) + 1]++;
    for (unsigned grade = 1; grade <= GRADES; grade++)
        starts[grade] += starts[grade - 1];
    table->hot_count = starts[GRADES] < table->max_hot ? starts[GRADES] : table->max_hot;
    for (uint32_t at = 0; at < table->issued; at++) {
        uint32_t place = starts[grade_of(&table->blocks[at], by)]++;
        table->blocks[at].hot = place < table->hot_count;
        if (place < table->hot_count)
            table->ranking[place] = at;
    }
}
