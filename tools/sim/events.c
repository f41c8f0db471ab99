#include "sim/events.h"

#include <stdlib.h>

typedef struct sim_events_entry {
    sim_event event;
    uint64_t order;
} entry;

static bool earlier(const entry *a, const entry *b)
{
    return a->event.time_ns != b->event.time_ns ? a->event.time_ns < b->event.time_ns
                                                : a->order < b->order;
}

static bool make_room(sim_events *events)
{
    if (events->count < events->capacity)
        return true;
    size_t capacity = 2 * events->capacity + 64;
    entry *heap = realloc(events->heap, capacity * sizeof *heap);
    if (!heap)
        return false;
    events->heap = heap;
    events->capacity = capacity;
    return true;
}

void sim_events_push(sim_events *events, sim_event event)
{
    if (!make_room(events)) {
        events->out_of_memory = true;
        return;
    }
    entry added = {event, events->pushed++};
    size_t at = events->count++;
    for (; at && earlier(&added, &events->heap[(at - 1) / 2]); at = (at - 1) / 2)
        events->heap[at] = events->heap[(at - 1) / 2];
    events->heap[at] = added;
}

bool sim_events_pop(sim_events *events, sim_event *event)
{
    if (!events->count)
        return false;
    entry *heap = events->heap, last = heap[--events->count];
    *event = heap[0].event;
    size_t at = 0;
    for (size_t child = 1; child < events->count; at = child, child = 2 * at + 1) {
        child += child + 1 < events->count && earlier(&heap[child + 1], &heap[child]);
        if (!earlier(&heap[child], &last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return true;
}

uint64_t sim_events_next_ns(const sim_events *events)
{
    return events->count ? events->heap[0].event.time_ns : UINT64_MAX;
}

void sim_events_free(sim_events *events)
{
    free(events->heap);
    *events = (sim_events){0};
}
