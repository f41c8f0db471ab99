#include "balance/planners/program/schedule.h"

#include "core/minmax.h"

/* These values are heuristic, not derived. `make bench-plan` shows their effect. */
enum {
    VISITS_PER_NODE = 48, /* a sweep has at most about this many */
    MAX_IDLE_FACTOR = 4   /* a region that stays put is visited up to this many times less often */
};

/* For each kind of a node's rows: what 1 of its quantity is in units, on average over the nodes. */
static void average_inverse_units(const kvs_program *program, double *inverse)
{
    size_t nodes = program->cluster->nodes.count;
    for (uint32_t n = 0; n < nodes; n++)
        for (unsigned kind = 0; kind < KVS_ROWS_PER_NODE; kind++) {
            double unit = program->rows[kvs_node_row(n, kind)].unit;
            inverse[kind] += unit > 0 ? 1 / unit / (double)nodes : 0;
        }
}

void kvs_schedule_regions(const kvs_program *program, kvs_visit_schedule *schedules)
{
    const kvsched_cluster *cluster = program->cluster;
    double inverse[KVS_ROWS_PER_NODE] = {0}, node_weight = 0;
    average_inverse_units(program, inverse);
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        for (unsigned kind = 0; kind < KVS_ROWS_PER_NODE; kind++)
            node_weight += program->rows[kvs_node_row(n, kind)].usage * inverse[kind] /
                           (double)cluster->nodes.count;
    for (size_t index = 0; index < cluster->regions.count; index++) {
        const kvs_region *region = &cluster->regions.items[index];
        double weight = inverse[KVS_LEADERS_ROW] +
                        inverse[KVS_BYTES_ROW] * region->bytes * region->replica_count;
        for (unsigned dim = 0; dim < KVS_DIMS; dim++)
            weight += inverse[dim] * (region->leader_load[dim] +
                                      region->follower_load[dim] * (region->replica_count - 1));
        /* A region counts in a group's rows as much as any other of the group. */
        if (program->group_rows[region->group])
            weight =
                kvs_max(node_weight * (double)cluster->nodes.count / (double)cluster->regions.count,
                        weight);
        unsigned period = 1;
        while (period <= UINT8_MAX && 2 * period * weight * VISITS_PER_NODE < node_weight)
            period *= 2;
        schedules[index].wait = schedules[index].usual_wait = (uint8_t)(period - 1);
    }
}

void kvs_reschedule(kvs_visit_schedule *schedule, bool changed, bool mixed)
{
    /* A mixed region is at the margin, so it is one of those that set the prices. */
    if (mixed)
        schedule->wait = 0;
    else if (changed)
        schedule->wait = schedule->usual_wait;
    else if (schedule->wait < UINT8_MAX &&
             schedule->wait + 1 < MAX_IDLE_FACTOR * (schedule->usual_wait + 1))
        schedule->wait = (uint8_t)(2 * schedule->wait + 1);
}
