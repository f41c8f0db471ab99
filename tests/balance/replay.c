/* Replays a plan by the documented rules, with arithmetic of its own. */
#include <math.h>
#include <stdlib.h>

#include "balance/clusters.h"

enum {
    DIMS = KVSCHED_MAX_DIMENSIONS,
    MAX_NODES = 128
};

typedef struct replay_node {
    kvsched_node given;
    double load[DIMS], fair_share[DIMS], bytes;
} replay_node;

typedef struct replay_region {
    kvsched_region given;
    double bytes;
} replay_region;

typedef struct replay {
    replay_node nodes[MAX_NODES];
    replay_region *regions;
    size_t node_count, region_count;
    double copied_bytes;
    uint64_t counts[KVSCHED_SPLIT + 1];
} replay;

static replay_node *node_of(replay *r, uint64_t id)
{
    for (size_t n = 0; n < r->node_count; n++)
        if (r->nodes[n].given.id == id)
            return &r->nodes[n];
    abort();
}

static replay_region *region_of(replay *r, uint64_t id)
{
    for (size_t i = 0; i < r->region_count; i++)
        if (r->regions[i].given.id == id)
            return &r->regions[i];
    return NULL;
}

static uint64_t *replica_on(kvsched_region *region, uint64_t node)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return &region->replicas[slot];
    return NULL;
}

static void account(replay *r, const replay_region *region, int sign)
{
    const kvsched_region *given = &region->given;
    for (unsigned slot = 0; slot < given->replica_count; slot++) {
        replay_node *node = node_of(r, given->replicas[slot]);
        bool leads = given->replicas[slot] == given->leader;
        node->bytes += sign * region->bytes;
        for (int dim = 0; dim < DIMS; dim++)
            node->load[dim] += sign * (leads ? given->leader_load : given->follower_load)[dim];
    }
}

static void set_fair_shares(replay *r, int dim)
{
    double load = 0, capacity = 0;
    for (replay_node *node = r->nodes; node < r->nodes + r->node_count; node++) {
        load += node->given.state == KVSCHED_NODE_DOWN ? 0 : node->load[dim];
        capacity += node->given.state == KVSCHED_NODE_UP ? node->given.capacity[dim] : 0;
    }
    for (replay_node *node = r->nodes; node < r->nodes + r->node_count; node++)
        if (node->given.state == KVSCHED_NODE_UP && load > 0)
            node->fair_share[dim] = load * node->given.capacity[dim] / capacity;
}

static double excess(const replay_node *node)
{
    double worst = -INFINITY;
    for (int dim = 0; dim < DIMS; dim++)
        if (node->fair_share[dim] > 0)
            worst = fmax(worst, node->load[dim] / node->fair_share[dim] - 1);
    return worst;
}

static double imbalance(const replay *r)
{
    double worst = -INFINITY;
    for (size_t n = 0; n < r->node_count; n++)
        worst = fmax(worst, excess(&r->nodes[n]));
    return isinf(worst) ? 0 : worst;
}

static bool same_name(const char *a, const char *b)
{
    return a && b && !strcmp(a, b);
}

static unsigned zone_count(replay *r, const kvsched_region *region)
{
    unsigned count = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        unsigned earlier = 0;
        while (earlier < slot && !same_name(node_of(r, region->replicas[earlier])->given.zone,
                                            node_of(r, region->replicas[slot])->given.zone))
            earlier++;
        count += earlier == slot;
    }
    return count;
}

static void move(replay *r, replay_region *region, const kvsched_action *action)
{
    kvsched_region *given = &region->given;
    const replay_node *to = node_of(r, action->to);
    uint64_t *replica = replica_on(given, action->from);
    unsigned zones = zone_count(r, given);
    ASSERT(replica && !replica_on(given, action->to));
    for (uint64_t *other = given->replicas; other < given->replicas + given->replica_count; other++)
        ASSERT(other == replica || !same_name(node_of(r, *other)->given.host, to->given.host));
    ASSERT(!to->given.disk_bytes || to->bytes + region->bytes <= 0.95 * to->given.disk_bytes);
    ASSERT(action->moves_leader == (given->leader == action->from));
    *replica = action->to;
    ASSERT(zone_count(r, given) >= zones);
    r->copied_bytes += region->bytes;
}

static void scale(replay_region *region, double share)
{
    region->bytes *= share;
    for (int dim = 0; dim < DIMS; dim++) {
        region->given.leader_load[dim] *= share;
        region->given.follower_load[dim] *= share;
    }
}

static void split(replay *r, replay_region *region, const kvsched_action *action)
{
    ASSERT(!region->given.unsplittable && action->share > 0 && action->share < 1);
    ASSERT(!region_of(r, action->new_region));
    replay_region *part = &r->regions[r->region_count++];
    *part = *region;
    part->given.id = action->new_region;
    scale(part, action->share);
    scale(region, 1 - action->share);
    account(r, part, 1);
}

static void apply(replay *r, const kvsched_action *action)
{
    replay_region *region = region_of(r, action->region);
    ASSERT(region && !region->given.pinned && action->reason[0]);
    kvsched_region *given = &region->given;
    for (unsigned slot = 0; slot < given->replica_count; slot++)
        ASSERT(action->op == KVSCHED_TRANSFER_LEADER ||
               node_of(r, given->replicas[slot])->given.state != KVSCHED_NODE_DOWN);
    account(r, region, -1);
    if (action->op == KVSCHED_SPLIT)
        split(r, region, action);
    else if (action->op == KVSCHED_MOVE_REPLICA)
        move(r, region, action);
    else
        ASSERT(given->leader == action->from && action->to != action->from &&
               replica_on(given, action->to));
    if (action->op != KVSCHED_SPLIT) {
        const kvsched_node *to = &node_of(r, action->to)->given;
        given->leader = given->leader == action->from ? action->to : given->leader;
        ASSERT(to->state == KVSCHED_NODE_UP && !(to->never_leads && given->leader == to->id));
    }
    account(r, region, 1);
    r->counts[action->op]++;
}

static void start(replay *r, const kvsched_cluster *cluster, size_t splits)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    *r = (replay){.node_count = summary.node_count, .region_count = summary.region_count};
    r->regions = calloc(r->region_count + splits + 1, sizeof *r->regions);
    ASSERT(r->regions && r->node_count <= MAX_NODES);
    for (size_t n = 0; n < r->node_count; n++)
        kvsched_cluster_node(cluster, n, &r->nodes[n].given, sizeof(kvsched_node));
    for (size_t i = 0; i < r->region_count; i++) {
        kvsched_cluster_region(cluster, i, &r->regions[i].given, sizeof(kvsched_region));
        r->regions[i].bytes = (double)r->regions[i].given.size_bytes;
        account(r, &r->regions[i], 1);
    }
    for (int dim = 0; dim < DIMS; dim++)
        set_fair_shares(r, dim);
}

static void check_actions(const kvsched_cluster *cluster, const kvsched_plan *plan,
                          test_outcome *outcome)
{
    const kvsched_plan_summary *said = &outcome->summary;
    kvsched_action action;
    replay r;
    start(&r, cluster, said->action_count);
    ASSERT(fabs(imbalance(&r) - said->before) < 1e-9);
    for (size_t i = 0; kvsched_plan_action(plan, i, &action, sizeof action); i++) {
        double before = action.op == KVSCHED_SPLIT ? INFINITY : excess(node_of(&r, action.to));
        apply(&r, &action);
        if (action.op != KVSCHED_SPLIT && excess(node_of(&r, action.to)) > before)
            outcome->peak = fmax(outcome->peak, excess(node_of(&r, action.to)));
    }
    ASSERT(fabs(imbalance(&r) - said->after) < 1e-9);
    ASSERT(fabs(r.copied_bytes - (double)said->copied_bytes) <= 1);
    ASSERT(r.counts[KVSCHED_TRANSFER_LEADER] == said->transfers &&
           r.counts[KVSCHED_MOVE_REPLICA] == said->moves &&
           r.counts[KVSCHED_SPLIT] == said->splits);
    free(r.regions);
}

test_outcome test_plan(const kvsched_cluster *cluster, const kvsched_plan_options *options)
{
    test_outcome outcome = {0};
    kvsched_cluster_summary after;
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, options, &plan, NULL));
    kvsched_plan_summarize(plan, &outcome.summary, sizeof outcome.summary);
    kvsched_plan_blocker(plan, 0, &outcome.first_blocker, sizeof outcome.first_blocker);
    kvsched_cluster_summarize(kvsched_plan_cluster(plan), &after, sizeof after);
    outcome.draining_replicas = after.draining_replicas;
    check_actions(cluster, plan, &outcome);
    kvsched_plan_destroy(plan);
    return outcome;
}
