#include "sim/replica/network.h"

#include <stdlib.h>

void *sim_network_alloc(sim_network *network, size_t count, size_t size)
{
    void *block = calloc(count, size);
    network->out_of_memory |= !block;
    return block;
}

void sim_network_post(sim_network *network, sim_event event)
{
    size_t before = network->events.count;
    sim_events_push(&network->events, event);
    if (network->events.count == before) {
        network->out_of_memory = true;
        free(event.data);
    }
}

void sim_network_send(sim_network *network, sim_replica_event_kind kind, uint32_t to, uint64_t read,
                      const sim_message *message)
{
    sim_message *copy = sim_network_alloc(network, 1, sizeof *copy);
    if (!copy)
        return;
    *copy = *message;
    sim_network_post(network,
                     (sim_event){network->now_ns + network->delay_ns, kind, to, read, copy});
}

void sim_network_set_timer(sim_network *network, sim_replica_event_kind kind, uint32_t owner,
                           uint64_t read, uint64_t time_ns)
{
    sim_network_post(network, (sim_event){time_ns, kind, owner, read});
}

void sim_network_free(sim_network *network)
{
    for (sim_event event; sim_events_pop(&network->events, &event);)
        free(event.data);
    sim_events_free(&network->events);
}
