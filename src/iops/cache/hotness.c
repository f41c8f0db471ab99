#include "iops/cache/hotness.h"

#include <math.h>

#include "core/check.h"
#include "core/memory.h"

/* Calcspar specifies exponential smoothing and no more, so the values below are our own tuning. */
enum {
    EVICTION_SAMPLES = 4, /* a full table evicts the coldest of this many candidates */
    /* Blocks are ranked in bins 9% apart, which together span a heat of 0 to 2^32. */
    HEAT_BINS = 256,
    BINS_PER_DOUBLING = 8
};

/* A block is hot at this multiple of the mean heat, but never after only a few reads. */
static const double HOT_MULTIPLE = 3, MIN_HOT_HEAT = 4;

/* The heat of a block that is hot already is multiplied by this, so that it keeps its place until
 * another is clearly hotter. */
static const double HYSTERESIS = 1.25;

/* Heat below this becomes 0, so that decay never reaches the slow subnormal numbers. */
static const float NEGLIGIBLE_HEAT = 1e-6F;

bool kvs_hotness_init(kvs_hotness *table, const kvsched_allocator *allocator, uint32_t capacity,
                      uint32_t max_hot)
{
    *table = (kvs_hotness){.capacity = capacity, .first_free = KVS_ABSENT, .max_hot = max_hot};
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

void kvs_hotness_remove(kvs_hotness *table, kvs_block *block)
{
    assert(block->used && !block->resident);
    kvs_map_remove(&table->index, block->key);
    *block = (kvs_block){.number = table->first_free};
    table->first_free = (uint32_t)(block - table->blocks);
}

static void evict_cold_block(kvs_hotness *table)
{
    kvs_block *coldest = NULL;
    for (int samples = 0; samples < EVICTION_SAMPLES;) {
        kvs_block *block = &table->blocks[table->clock_hand];
        table->clock_hand = (table->clock_hand + 1) % table->capacity;
        if (block->resident)
            continue;
        samples++;
        if (!coldest ||
            block->heat + (float)block->top_level < coldest->heat + (float)coldest->top_level)
            coldest = block;
    }
    kvs_hotness_remove(table, coldest);
}

kvs_block *kvs_hotness_add(kvs_hotness *table, kvs_block block)
{
    if (table->first_free == KVS_ABSENT && table->high_water == table->capacity)
        evict_cold_block(table);
    uint32_t at = table->first_free == KVS_ABSENT ? table->high_water++ : table->first_free;
    if (at == table->first_free)
        table->first_free = table->blocks[at].number;
    block.used = true;
    table->blocks[at] = block;
    kvs_map_put(&table->index, block.key, at);
    return &table->blocks[at];
}

/* A page adds heat only once until half of the block has been read. So one hot key leaves its block
 * cold, which is right: the LRU holds that key in 1/64 of the space. */
void kvs_hotness_touch(kvs_hotness *table, kvs_block *block, unsigned page)
{
    if (block->touched >> page & 1)
        return;
    block->touched |= UINT64_C(1) << page;
    if (__builtin_popcountll(block->touched) >= KVS_BLOCK_PAGES / 2)
        block->touched = 0;
    block->heat++;
    table->top_level_heat += block->top_level;
}

typedef struct hot_criteria {
    double min_heat; /* of a hot block, unless it is in a top level */
    /* Added to the heat of a top-level block, whose file may be too new to have a history. */
    double top_level_bonus;
} hot_criteria;

static hot_criteria decay_heat(kvs_hotness *table, double decay)
{
    double total = 0, top_level_blocks = 0;
    for (kvs_block *block = table->blocks; block < table->blocks + table->high_water; block++) {
        block->heat = block->heat < NEGLIGIBLE_HEAT ? 0 : block->heat * (float)decay;
        total += block->heat;
        top_level_blocks += block->top_level;
    }
    table->top_level_heat *= decay;
    double mean = total / fmax((double)table->index.count, 1);
    return (hot_criteria){fmax(HOT_MULTIPLE * mean, MIN_HOT_HEAT),
                          table->top_level_heat / fmax(top_level_blocks, 1)};
}

/* The hottest bin is 0, on a logarithmic scale. A block that is not hot gets HEAT_BINS. */
static unsigned bin_of(const kvs_block *block, hot_criteria criteria)
{
    double score = (block->heat + (block->top_level ? criteria.top_level_bonus : 0)) *
                   (block->hot ? HYSTERESIS : 1);
    if (!block->top_level && score < criteria.min_heat)
        return HEAT_BINS;
    return HEAT_BINS - 1 - (unsigned)fmin(log2(1 + score) * BINS_PER_DOUBLING, HEAT_BINS - 1);
}

/* A counting sort, since qsort() may allocate. */
void kvs_hotness_rank(kvs_hotness *table, double decay)
{
    hot_criteria criteria = decay_heat(table, decay);
    uint32_t starts[HEAT_BINS + 2] = {0};
    for (uint32_t at = 0; at < table->high_water; at++)
        starts[bin_of(&table->blocks[at], criteria) + 1]++;
    for (unsigned bin = 1; bin <= HEAT_BINS; bin++)
        starts[bin] += starts[bin - 1];
    table->hot_count = starts[HEAT_BINS] < table->max_hot ? starts[HEAT_BINS] : table->max_hot;
    for (uint32_t at = 0; at < table->high_water; at++) {
        uint32_t rank = starts[bin_of(&table->blocks[at], criteria)]++;
        table->blocks[at].hot = rank < table->hot_count;
        if (rank < table->hot_count)
            table->ranking[rank] = at;
    }
}
