#include "iops/tenants/deficit_round_robin.h"

#include "iops/io.h"

kvs_member *kvs_ring_pick(kvs_ring *ring)
{
    /* Rounds in which nobody gets out of debt double, so one huge I/O can't cause a long search. */
    double scale = 1;
    for (;;) {
        kvs_member *head = KVS_CONTAINER(ring->members.next, kvs_member, link);
        if (head->deficit > 0)
            return head;
        if (!ring->turns_left || ring->turns_left > ring->count) {
            ring->turns_left = ring->count;
            ring->quantum = scale * ring->typical_cost * (double)ring->count / (double)ring->weight;
            scale *= 2;
        }
        ring->turns_left--;
        /* The bound is for a heavy member that joins a round sized for light ones. */
        double round = ring->quantum * (double)head->weight;
        head->deficit += kvs_min(round, 2 * scale * ring->typical_cost * (double)ring->count);
        kvs_ring_end_turn_if_spent(ring, head);
    }
}
