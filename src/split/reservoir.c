#include "split/reservoir.h"

#include <math.h>

#include "core/check.h"
#include "core/memory.h"

bool kvs_reservoir_init(kvs_reservoir *reservoir, const kvsched_allocator *allocator,
                        size_t capacity, size_t max_key_bytes)
{
    *reservoir = (kvs_reservoir){.samples = kvs_alloc(allocator, capacity, sizeof(kvs_sample)),
                                 .keys = kvs_alloc(allocator, capacity, 2 * max_key_bytes),
                                 .capacity = capacity};
    if (!reservoir->samples || !reservoir->keys)
        return false;
    for (size_t i = 0; i < capacity; i++) {
        reservoir->samples[i].key = reservoir->keys + 2 * i * max_key_bytes;
        reservoir->samples[i].end_key = reservoir->samples[i].key + max_key_bytes;
    }
    return true;
}

void kvs_reservoir_free(kvs_reservoir *reservoir, const kvsched_allocator *allocator)
{
    kvs_free(allocator, reservoir->samples);
    kvs_free(allocator, reservoir->keys);
}

static kvs_sample *append(kvs_reservoir *reservoir, double priority)
{
    kvs_sample *heap = reservoir->samples;
    size_t at = reservoir->count++;
    kvs_sample spare = heap[at];
    for (; at && heap[(at - 1) / 2].priority > priority; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = spare;
    return &heap[at];
}

static kvs_sample *replace_lowest(kvs_reservoir *reservoir, double priority)
{
    kvs_sample *heap = reservoir->samples, spare = heap[0];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < reservoir->count; at = child) {
        child += child + 1 < reservoir->count && heap[child + 1].priority < heap[child].priority;
        if (heap[child].priority >= priority)
            break;
        heap[at] = heap[child];
    }
    heap[at] = spare;
    return &heap[at];
}

kvs_sample *kvs_reservoir_admit(kvs_reservoir *reservoir, double priority)
{
    bool full = reservoir->count == reservoir->capacity;
    if (full) {
        double lowest = reservoir->samples[0].priority;
        reservoir->threshold = fmax(reservoir->threshold, fmin(priority, lowest));
        if (priority <= lowest)
            return NULL;
    }
    kvs_sample *sample = full ? replace_lowest(reservoir, priority) : append(reservoir, priority);
    sample->priority = priority;
    assert(reservoir->samples[0].priority <= priority);
    assert(reservoir->samples[0].priority >= reservoir->threshold);
    return sample;
}

double kvs_reservoir_weight(const kvs_reservoir *reservoir, const kvs_sample *sample)
{
    return fmax(sample->load, reservoir->threshold);
}
