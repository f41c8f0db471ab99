#include "balance/plan/report/share_messages.h"

#include <inttypes.h>
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/attainable/best_case.h"
#include "balance/plan/causes.h"

/* Each follows "because". */
static const char *const constraint_words[KVS_CONSTRAINT_COUNT] = {
    [KVS_LIMITED_BY_DOMAINS] = "replicas must keep to separate failure domains and hosts",
    [KVS_LIMITED_BY_ONE_REPLICA] = "a node holds at most one replica of each region",
    [KVS_LIMITED_BY_LABELS] = "groups require the labels of only some nodes",
    [KVS_LIMITED_BY_PREFERENCE] = "leaders are bound to the nodes that their groups prefer",
    [KVS_LIMITED_BY_NEVER_LEADS] = "some nodes may not lead",
    [KVS_LIMITED_BY_DISKS] = "some disks reach their limits",
    [KVS_LIMITED_BY_CORDON] = "cordoned nodes take no new replicas",
    [KVS_LIMITED_BY_HELD_REGIONS] =
        "regions are pinned, immovable or have a replica on a down node",
    [KVS_LIMITED_BY_OTHER_LOAD] = "of load that no region explains",
    [KVS_LIMITED_BY_DRAINING] = "nodes that have no share, such as draining ones, can't be emptied",
};

static const kvs_goal_measure *own_measure(const kvs_message *message)
{
    return &message->measures[message->goal];
}

static const kvs_node *worst_node(const kvs_message *message)
{
    return kvs_plan_node(message->plan, own_measure(message)->node);
}

static unsigned quantity_of(const kvs_message *message)
{
    if (message->goal == KVS_LOAD)
        return kvs_dominant_dimension(message->plan->cluster, worst_node(message));
    if (message->goal == KVS_GROUPS)
        return KVS_QUANTITY_GROUPS + own_measure(message)->group;
    return message->goal == KVS_DATA ? KVS_QUANTITY_BYTES : KVS_QUANTITY_LEADERS;
}

static void say_excess(kvs_message *message, double excess)
{
    kvs_say(message, "%.1f%% %s its share", 100 * fabs(excess), excess > 0 ? "over" : "under");
}

static void say_worst_node(kvs_message *message)
{
    const kvsched_cluster *cluster = message->plan->cluster;
    const kvs_goal_measure *measure = own_measure(message);
    kvs_say(message, "Node %" PRIu64 " is ", worst_node(message)->spec.id);
    say_excess(message, measure->amount / measure->share - 1);
    if (message->goal == KVS_DATA)
        kvs_say(message, " of the data.");
    else if (message->goal == KVS_LOAD)
        kvs_say(message, " of %.60s.", cluster->dimensions[quantity_of(message)]);
    else if (message->goal == KVS_LEADERS)
        kvs_say(message, " of the leaders, with %.0f for a share of %.1f.", measure->amount,
                measure->share);
    else
        kvs_say(message,
                " of the group " KVS_QUOTED_NAME ", with %.0f replicas for a share of %.1f.",
                kvs_numbered_group(cluster, measure->group)->spec.name, measure->amount,
                measure->share);
}

/* ---- Rules ---- */

/* The best case empties draining nodes as far as it can. A plan that doesn't may do better. */
static bool is_out_of_reach(const kvs_message *message, const kvs_best_case *best)
{
    return best->distance > message->plan->options.tolerance + KVS_ATTAINABLE_PRECISION &&
           own_measure(message)->distance >=
               best->distance - message->plan->options.tolerance - KVS_ATTAINABLE_PRECISION;
}

/* Adds `repair` to the goals that are needed, if that is what brings this one within reach. A new
 * list of goals always gets it, as regions with a replica down would be held in place. */
static kvsched_status find_best_case(kvs_message *message, kvs_best_case *best)
{
    const kvsched_plan *plan = message->plan;
    uint64_t repairing = message->needed_goals | KVSCHED_GOAL_REPAIR;
    bool new_list = message->needed_goals != plan->options.goals;
    kvs_best_case repaired;
    KVS_TRY(kvs_find_best_case(message->given, plan->cluster, message->needed_goals,
                               quantity_of(message), &plan->allocator, best));
    if (!(new_list || is_out_of_reach(message, best)) || message->measures[KVS_REPAIR].met ||
        repairing == message->needed_goals)
        return KVSCHED_OK;
    KVS_TRY(kvs_find_best_case(message->given, plan->cluster, repairing, quantity_of(message),
                               &plan->allocator, &repaired));
    if (!is_out_of_reach(message, &repaired)) {
        *best = repaired;
        message->needed_goals = repairing;
    }
    return KVSCHED_OK;
}

static bool has_higher_goals(const kvs_message *message)
{
    return message->plan->options.goals & ((UINT64_C(1) << message->goal) - 1);
}

static void say_constraint(kvs_message *message, const kvs_best_case *best)
{
    const kvsched_plan *plan = message->plan;
    double tolerance = plan->options.tolerance + KVS_ATTAINABLE_PRECISION;
    /* For a group or a load, only the worst node matters. */
    double shortfall = message->goal < KVS_GROUPS
                           ? best->shortfall
                           : (1 + own_measure(message)->distance) / (1 + best->distance) - 1;
    kvs_say(message,
            " The tolerance is out of reach, because %s: ", constraint_words[best->constraint]);
    if (shortfall <= tolerance && own_measure(message)->runner_up > tolerance) {
        kvs_say(message, "this group is about as even as the rules allow.");
        kvs_say_flag(message, "to spread the other groups");
        return;
    }
    if (shortfall <= tolerance) {
        kvs_say(message, "this is about as even as the rules allow, so there is nothing to fix.");
        return;
    }
    kvs_say(message, "at best, node %" PRIu64 " is ", kvs_plan_node(plan, best->node)->spec.id);
    say_excess(message, best->excess);
    kvs_say(message, ".");
    if (!kvs_say_flag(message, "to come closer to that") && has_higher_goals(message))
        kvs_say_no_step(message);
}

/* ---- Regions that are too large ---- */

static bool is_splittable(const kvs_region *region)
{
    return region->splittable && !region->pinned && !region->immovable;
}

static void say_whole_region(kvs_message *message, const kvs_region *region, const char *weight)
{
    if (is_splittable(region))
        kvs_say(message, " Region %" PRIu64 " %s: use --split to divide it.", region->id, weight);
    else
        kvs_say(message,
                " The tolerance is out of reach, because region %" PRIu64
                " %s, and can't be split.",
                region->id, weight);
}

/* Looks for a region that stays whole, and that overloads any node that leads it. */
static bool say_heavy_region(kvs_message *message)
{
    const kvsched_plan *plan = message->plan;
    const kvsched_cluster *cluster = plan->cluster;
    const kvs_region *heaviest = NULL;
    unsigned dim = quantity_of(message);
    double most = 0;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++)
        if (kvs_is_up(kvs_plan_node(plan, n)))
            most = fmax(most, (1 + plan->options.tolerance) /
                                  kvs_inverse_fair_share(cluster, kvs_plan_node(plan, n), dim));
    for (size_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        if (region->leader_load[dim] > most && !(plan->options.split && is_splittable(region)) &&
            !kvs_is_down(kvs_plan_node(plan, region->leader))) {
            most = region->leader_load[dim];
            heaviest = region;
        }
    }
    if (heaviest)
        say_whole_region(message, heaviest, "alone carries more than any node's share");
    return heaviest;
}

/* A node can be kept within the tolerance only if some regions are smaller than that, or can be
 * split. */
static bool say_coarse_regions(kvs_message *message)
{
    const kvsched_plan *plan = message->plan;
    size_t count = plan->cluster->regions.count, splittable = 0;
    double bytes = 0;
    for (uint32_t r = 0; r < count; r++) {
        bytes += kvs_plan_region(plan, r)->bytes;
        splittable += is_splittable(kvs_plan_region(plan, r));
    }
    double size = bytes / (double)count / own_measure(message)->share;
    if (size <= plan->options.tolerance || (splittable && plan->options.split))
        return false;
    kvs_say(message,
            " The regions may be too coarse for the tolerance, as the mean one is %.1f%% of that "
            "share%s.",
            100 * size, splittable ? ": use --split to divide them" : ", and none can be split");
    if (splittable || own_measure(message)->distance > size)
        kvs_say_flag(message, "to come closer");
    return true;
}

/* What the planner ran into on the worst node, if it was more than a lack of useful steps. */
static bool say_blocker(kvs_message *message)
{
    const kvsched_plan *plan = message->plan;
    if (plan->planner_satisfied) {
        kvs_say(message,
                " The planner has met its own aim: use --policy least-move to balance load.");
        return true;
    }
    for (size_t i = 0; i < plan->blockers.count; i++) {
        const kvsched_blocker *blocker = &plan->blockers.items[i];
        if (blocker->node != worst_node(message)->spec.id ||
            blocker->cause == KVSCHED_CAUSE_NO_GAIN)
            continue;
        const kvs_region *region =
            kvs_plan_region(plan, kvs_map_get(&plan->cluster->region_index, blocker->region));
        if (blocker->cause == KVSCHED_CAUSE_UNSPLITTABLE && is_splittable(region))
            say_whole_region(message, region, "is too heavy for any other node");
        else
            kvs_say(message, " The load stays because region %" PRIu64 ", for one, %s.", region->id,
                    kvs_cause_text(blocker->cause));
        /* The higher goals may be in the way as well, which a blocker can't tell. */
        return !has_higher_goals(message);
    }
    return false;
}

kvsched_status kvs_explain_share(kvs_message *message)
{
    kvs_best_case best;
    KVS_TRY(find_best_case(message, &best));
    say_worst_node(message);
    if (is_out_of_reach(message, &best)) {
        say_constraint(message, &best);
        return KVSCHED_OK;
    }
    bool explained = (message->goal == KVS_LOAD && say_heavy_region(message)) ||
                     (message->goal == KVS_DATA && say_coarse_regions(message)) ||
                     kvs_say_flag(message, "to plan for this goal") ||
                     (message->goal == KVS_LOAD && say_blocker(message));
    if (!explained)
        kvs_say_no_step(message);
    return KVSCHED_OK;
}
