#include "iops/tenants/deficit_round_robin.h"

#include "core/minmax.h"

kvs_drr_flow *kvs_drr_pick(kvs_drr *drr)
{
    /* The quantum doubles after each round in which no deficit turned positive, so the search
     * after one huge I/O takes logarithmic time. */
    double scale = 1;
    for (;;) {
        kvs_drr_flow *head = KVS_CONTAINER(drr->active.next, kvs_drr_flow, link);
        if (head->deficit > 0)
            return head;
        if (!drr->turns_left || drr->turns_left > drr->count) {
            drr->turns_left = drr->count;
            drr->quantum = scale * drr->mean_cost * (double)drr->count / (double)drr->total_weight;
            scale *= 2;
        }
        drr->turns_left--;
        /* The cap matters when a heavy flow joins a round that was sized for light ones. */
        double share = drr->quantum * (double)head->weight;
        head->deficit += kvs_min(share, 2 * scale * drr->mean_cost * (double)drr->count);
        kvs_drr_end_turn_if_spent(drr, head);
    }
}
