/* The public calls that only read a manager: its counters and its explanation. */
#include "balance/cluster/load.h"
#include "balance/manager/manager.h"
#include "core/sized.h"

#define AT(field) offsetof(kvsched_manager_counters, field)
static const kvsched_metric metrics[] = {
    {"imbalance", KVSCHED_METRIC_REAL, AT(imbalance), "Of the smoothed loads."},
    {"activity", KVSCHED_METRIC_GAUGE, AT(activity), "The value of kvsched_activity."},
    {"nodes_up", KVSCHED_METRIC_GAUGE, AT(nodes_up), "Nodes that are up."},
    {"nodes_down", KVSCHED_METRIC_GAUGE, AT(nodes_down), "Nodes that are down."},
    {"regions", KVSCHED_METRIC_GAUGE, AT(regions), "Regions at the last beat."},
    {"orders_waiting", KVSCHED_METRIC_GAUGE, AT(orders_waiting), "Orders planned and not given."},
    {"orders_running", KVSCHED_METRIC_GAUGE, AT(orders_running), "Orders given and not ended."},
    {"heartbeats", KVSCHED_METRIC_COUNTER, AT(heartbeats), "Messages taken in."},
    {"stale_heartbeats", KVSCHED_METRIC_COUNTER, AT(stale_heartbeats),
     "Messages that were repeated or overtaken."},
    {"refused_heartbeats", KVSCHED_METRIC_COUNTER, AT(refused_heartbeats),
     "Messages refused for any other cause."},
    {"stale_regions", KVSCHED_METRIC_COUNTER, AT(stale_regions),
     "Region reports that a newer one had overtaken."},
    {"load_shifts", KVSCHED_METRIC_COUNTER, AT(load_shifts),
     "Times that a region's load shifted, and its average began again."},
    {"plans", KVSCHED_METRIC_COUNTER, AT(plans), "Runs of the planner."},
    {"transfers", KVSCHED_METRIC_COUNTER, AT(transfers), "Leader transfers done."},
    {"moves", KVSCHED_METRIC_COUNTER, AT(moves), "Replica moves done."},
    {"splits", KVSCHED_METRIC_COUNTER, AT(splits), "Splits done."},
    {"merges", KVSCHED_METRIC_COUNTER, AT(merges), "Merges done."},
    {"copied_bytes", KVSCHED_METRIC_COUNTER, AT(copied_bytes), "Bytes copied by moves done."},
    {"failures", KVSCHED_METRIC_COUNTER, AT(failures), "Orders that failed."},
    {"timeouts", KVSCHED_METRIC_COUNTER, AT(timeouts), "Orders that timed out."},
    {"declined_splits", KVSCHED_METRIC_COUNTER, AT(declined_splits),
     "Splits that the splitter found useless."},
    {NULL},
};
#undef AT

void kvsched_manager_stats(const kvsched_manager *manager, kvsched_manager_counters *stats,
                           size_t struct_size)
{
    kvsched_manager_counters out = manager->counters;
    const kvsched_cluster *snapshot = manager->snapshot.cluster;
    out.base = (kvsched_stats){sizeof out, "manager", metrics};
    out.activity = manager->activity;
    out.orders_waiting = manager->tasks.waiting;
    out.orders_running = kvs_tasks_running(&manager->tasks);
    out.regions = snapshot ? snapshot->regions.count : 0;
    out.imbalance = snapshot ? kvs_cluster_imbalance(snapshot) : 0;
    for (size_t n = 0; snapshot && n < snapshot->nodes.count; n++) {
        out.nodes_up += kvs_is_up(&snapshot->nodes.items[n]);
        out.nodes_down += snapshot->nodes.items[n].spec.state == KVSCHED_NODE_DOWN;
    }
    kvs_sized_write(stats, struct_size, &out, sizeof out);
}

void kvsched_manager_explain(const kvsched_manager *manager, kvsched_explanation *explanation,
                             size_t struct_size)
{
    static const char *const names[] = {
        "learning", "balanced",  "within noise", "under floor", "swinging",
        "acting",   "measuring", "blocked",      "paused",      "dry run",
    };
    kvsched_explanation out = {
        .activity = manager->activity,
        .name = names[manager->activity],
        .message = manager->message,
        .last_failure = manager->last_failure,
        .cluster = manager->snapshot.cluster,
        .plan = manager->last_plan.plan,
    };
    kvs_sized_write(explanation, struct_size, &out, sizeof out);
}
