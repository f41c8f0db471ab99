#include "balance/plan/plan.h"

#include <string.h>

#include "balance/planners/registry.h"
#include "core/error.h"
#include "core/options.h"
#include "core/sized.h"

static const char *planner_name(size_t index)
{
    return kvs_planner_at(index) ? kvs_planner_at(index)->name : NULL;
}

#define AT(field) offsetof(kvsched_plan_options, field)
static const kvsched_option plan_options[] = {
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "least-move", "The planner",
     .choice = planner_name},
    {"tolerance", KVSCHED_OPTION_REAL, AT(tolerance), "0.05",
     "How far over its fair share a node may stay, as a fraction", 0, 1000},
    {"split", KVSCHED_OPTION_BOOL, AT(split), "true", "Allow regions to be split"},
    {"max_moves", KVSCHED_OPTION_COUNT, AT(max_moves), "unlimited", "The most replicas to move"},
    {"max_bytes", KVSCHED_OPTION_BYTES, AT(max_bytes), "unlimited", "The most bytes to copy"},
    {"action_cost", KVSCHED_OPTION_BYTES, AT(action_cost_bytes), "1MiB",
     "What any action costs, beside the bytes that it copies", 1, 0x1p50},
    {"effort", KVSCHED_OPTION_REAL, AT(effort), "1",
     "Scales the search for a cheaper plan; 0 takes the first that is found", 0, 1000},
    {"seed", KVSCHED_OPTION_COUNT, AT(seed), "1", "The seed of that search"},
    {"leader_cap", KVSCHED_OPTION_REAL, AT(leader_cap), "0",
     "For alor: the most that a node leads, as a multiple of its speed's share; 0 is no cap", 0,
     1e6},
    {NULL},
};
#undef AT

void kvsched_plan_options_init(kvsched_plan_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, plan_options);
}

kvsched_status kvs_plan_options_load(kvsched_plan_options *ours, const kvsched_plan_options *theirs,
                                     kvsched_planner *planner, kvsched_error *error)
{
    KVS_TRY(kvs_options_load(&ours->base, sizeof *ours, plan_options,
                             (const kvsched_options *)theirs, error));
    if (ours->leader_cap > 0 && ours->leader_cap < 1)
        return KVS_INVALID(error, "leader_cap: %g is neither 0 nor at least 1", ours->leader_cap);
    const kvsched_planner *chosen = ours->custom_policy;
    for (size_t i = 0; !chosen; i++)
        chosen = strcmp(kvs_planner_at(i)->name, ours->policy) ? NULL : kvs_planner_at(i);
    KVS_TRY(kvs_sized_read(planner, sizeof *planner, chosen, "custom_policy", error));
    return planner->plan ? KVSCHED_OK : KVS_INVALID(error, "custom_policy has no `plan` function");
}

bool kvs_planner_has_work(const kvsched_planner *planner, const kvsched_cluster *cluster,
                          const kvsched_plan_options *options)
{
    if (planner->has_work)
        return planner->has_work(planner->context, cluster, options);
    return kvs_cluster_imbalance(cluster) > options->tolerance + KVS_ROUNDING ||
           kvs_cluster_draining_replicas(cluster);
}

static kvsched_status begin_plan(kvsched_plan *plan, const kvsched_cluster *cluster,
                                 kvsched_error *error)
{
    KVS_TRY(kvs_cluster_copy(cluster, &plan->allocator, &plan->cluster, error));
    plan->last_arrival = kvs_alloc(&plan->allocator, cluster->nodes.count, sizeof(uint32_t));
    if (!plan->last_arrival)
        return KVS_NO_MEMORY(error);
    for (size_t n = 0; n < cluster->nodes.count; n++)
        plan->last_arrival[n] = KVS_ABSENT;
    plan->before = kvs_cluster_imbalance(cluster);
    /* New ids follow the cluster's, unless that would take them out of a signed integer's range. */
    bool room_above = cluster->highest_region_id < INT64_MAX - UINT32_MAX;
    plan->first_new_id = room_above ? cluster->highest_region_id + 1 : 1;
    return KVSCHED_OK;
}

static kvsched_status run_planner(kvsched_plan *plan, const kvsched_planner *planner,
                                  kvsched_error *error)
{
    kvsched_error cause = {KVSCHED_OK, ""};
    kvsched_status status = KVSCHED_OK;
    if (kvs_planner_has_work(planner, plan->cluster, &plan->options))
        status = planner->plan(planner->context, plan, &plan->options, &cause);
    if (status == KVSCHED_OK) {
        plan->finished = true;
        plan->met_own_aim =
            planner->has_work && !kvs_planner_has_work(planner, plan->cluster, &plan->options);
        kvs_plan_write_reasons(plan);
        status = kvs_plan_find_blockers(plan);
    }
    if (status == KVSCHED_OK && plan->options.progress)
        plan->options.progress(plan->options.context, 1);
    if (status != KVSCHED_OK)
        kvs_error_set(error, status, "%s",
                      cause.status == status ? cause.message : kvsched_status_text(status));
    return status;
}

kvsched_status kvsched_plan_create(const kvsched_cluster *cluster,
                                   const kvsched_plan_options *options, kvsched_plan **plan,
                                   kvsched_error *error)
{
    kvsched_plan_options ours;
    kvsched_planner planner;
    if (!cluster || !plan)
        return KVS_INVALID(error, "cluster and plan must not be NULL");
    KVS_TRY(kvs_plan_options_load(&ours, options, &planner, error));
    if (cluster->total_capacity[0] == 0)
        return KVS_INVALID(error, "no node is up, so there is nowhere to put the load");
    kvsched_plan *made = kvs_alloc(ours.base.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    made->allocator = kvs_allocator_copy(ours.base.allocator);
    made->options = ours;
    made->options.base.allocator = &made->allocator;
    kvsched_status status = begin_plan(made, cluster, error);
    if (status == KVSCHED_OK)
        status = run_planner(made, &planner, error);
    if (status == KVSCHED_OK)
        *plan = made;
    else
        kvsched_plan_destroy(made);
    return status;
}

void kvsched_plan_destroy(kvsched_plan *plan)
{
    if (!plan)
        return;
    kvsched_allocator allocator = plan->allocator;
    kvsched_cluster_destroy(plan->cluster);
    kvs_free(&allocator, plan->records.items);
    kvs_free(&allocator, plan->last_arrival);
    kvs_free(&allocator, plan->blockers.items);
    kvs_free(&allocator, plan);
}

bool kvsched_plan_action(const kvsched_plan *plan, size_t index, kvsched_action *action,
                         size_t struct_size)
{
    if (!plan || !action || index >= plan->records.count)
        return false;
    const kvs_record *record = &plan->records.items[index];
    kvsched_action out = kvs_step_export(plan->cluster, &record->before, record->step);
    if (out.op == KVSCHED_SPLIT)
        out.new_region = kvs_plan_region(plan, record->part)->id;
    memcpy(out.reason, record->reason, strlen(record->reason));
    kvs_sized_write(action, struct_size, &out, sizeof out);
    return true;
}

bool kvsched_plan_blocker(const kvsched_plan *plan, size_t index, kvsched_blocker *blocker,
                          size_t struct_size)
{
    if (!plan || !blocker || index >= plan->blockers.count)
        return false;
    kvs_sized_write(blocker, struct_size, &plan->blockers.items[index], sizeof *blocker);
    return true;
}

const kvsched_cluster *kvsched_plan_cluster(const kvsched_plan *plan)
{
    return plan ? plan->cluster : NULL;
}

/* A plan that ends exactly on the tolerance must not seem to pass it by a rounding error. */
static double imbalance_after(const kvsched_plan *plan)
{
    if (!plan->records.count)
        return plan->before;
    double after = kvs_cluster_imbalance(plan->cluster), tolerance = plan->options.tolerance;
    return after > tolerance && after <= tolerance + KVS_ROUNDING ? tolerance : after;
}

void kvsched_plan_summarize(const kvsched_plan *plan, kvsched_plan_summary *summary,
                            size_t struct_size)
{
    if (!plan || !summary)
        return;
    kvsched_plan_summary out = {
        .before = plan->before,
        .after = imbalance_after(plan),
        .transfers = plan->tally.transfers,
        .moves = plan->tally.moves,
        .splits = plan->tally.splits,
        .copied_bytes = kvs_whole_bytes(plan->tally.bytes),
        .action_count = plan->records.count,
        .blocker_count = plan->blockers.count,
    };
    kvs_sized_write(summary, struct_size, &out, sizeof out);
}
