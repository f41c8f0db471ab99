/* Timed events, earliest first; those of equal time come out in the order in which they went in. */
#ifndef TOOLS_SIM_EVENTS_H
#define TOOLS_SIM_EVENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All but the time is the simulation's to use as it likes. */
typedef struct sim_event {
    uint64_t time_ns;
    uint32_t kind, target;
    uint64_t value;
    void *data;
} sim_event;

/* Zeroed, it is empty. */
typedef struct sim_events {
    struct sim_events_entry *heap;
    size_t count, capacity;
    uint64_t pushed;
    bool out_of_memory; /* a push was lost; it sticks, so that a run checks once */
} sim_events;

void sim_events_push(sim_events *events, sim_event event);

/* False when there is none. */
bool sim_events_pop(sim_events *events, sim_event *event);

/* The time of the earliest event, or UINT64_MAX. */
uint64_t sim_events_next_ns(const sim_events *events);

void sim_events_free(sim_events *events);

#endif
