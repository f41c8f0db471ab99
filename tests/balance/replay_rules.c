/* Which actions are legal in the replay's cluster, and what they do to it. */
#include "balance/replay.h"

static bool is_down(replay *r, uint64_t node)
{
    return replay_node_of(r, node)->given.state == KVSCHED_NODE_DOWN;
}

static bool has_down_replica(replay *r, const kvsched_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (is_down(r, region->replicas[slot]))
            return true;
    return false;
}

static bool has_live_copy(replay *r, const kvsched_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (!is_down(r, region->replicas[slot]) && region->roles[slot] != KVSCHED_ROLE_WITNESS)
            return true;
    return false;
}

/* The rules for a move's target, other than those on crowding and on leaders. */
static bool takes_replica(replay *r, const replay_region *region, int slot, const replay_node *to)
{
    const kvsched_region *given = &region->given;
    for (int other = 0; other < (int)given->replica_count; other++)
        if (other != slot && replay_same_host(replay_node_of(r, given->replicas[other]), to))
            return false;
    return given->replicas[slot] != to->given.id && replay_admits(to, &region->group) &&
           replay_fits_disk(to, region->bytes);
}

static bool raises_crowding(replay *r, const kvsched_region *region, int slot,
                            const replay_node *to)
{
    kvsched_region moved = *region;
    moved.replicas[slot] = to->given.id;
    return replay_compare_crowding(r, &moved, region) > 0;
}

static const char *move_breaks(replay *r, const replay_region *region, const kvsched_action *action,
                               bool may_repair)
{
    const kvsched_region *given = &region->given;
    const replay_node *to = replay_node_of(r, action->to);
    int slot = replay_slot(given, action->from);
    bool repairs = is_down(r, action->from);
    if (slot < 0 || !takes_replica(r, region, slot, to))
        return "the target can't take this replica";
    if (repairs ? !may_repair || !has_live_copy(r, given) : has_down_replica(r, given))
        return "a replica is on a down node, and this is no repair";
    if (!raises_crowding(r, given, slot, to))
        return NULL;
    for (const replay_node *other = r->nodes; other < r->nodes + r->node_count; other++)
        if (!repairs ||
            (takes_replica(r, region, slot, other) && !raises_crowding(r, given, slot, other)))
            return "crowding would rise";
    return NULL;
}

/* `slot` is that of the replica that would lead. */
static const char *new_leader_breaks(replay *r, const replay_region *region, int slot,
                                     const kvsched_action *action)
{
    const replay_node *from = replay_node_of(r, action->from), *to = replay_node_of(r, action->to);
    const kvsched_label *preferred = region->group.prefer_leader;
    size_t count = region->group.prefer_leader_count;
    if (region->given.leader != action->from || to == from || slot < 0)
        return "leadership must pass from the leader to another replica";
    if (region->given.roles[slot] != KVSCHED_ROLE_VOTER || to->given.state != KVSCHED_NODE_UP ||
        to->given.never_leads)
        return "the target may not lead";
    bool leaves_preferred =
        replay_has_labels(from, preferred, count) && !replay_has_labels(to, preferred, count);
    return leaves_preferred && from->given.state == KVSCHED_NODE_UP
               ? "leadership would leave the preferred nodes"
               : NULL;
}

const char *replay_broken_rule(replay *r, const kvsched_action *action,
                               const kvsched_plan_options *options)
{
    const replay_region *region = replay_region_of(r, action->region);
    if (!region || region->given.pinned)
        return "the region is unknown or pinned";
    const kvsched_region *given = &region->given;
    if (action->op == KVSCHED_TRANSFER_LEADER)
        return new_leader_breaks(r, region, replay_slot(given, action->to), action);
    if (given->immovable)
        return "the region is immovable";
    if (action->op == KVSCHED_SPLIT)
        return options->split && !given->unsplittable && !has_down_replica(r, given) &&
                       action->share > 0 && action->share < 1
                   ? NULL
                   : "the region can't be split so";
    const char *rule = move_breaks(r, region, action, options->goals & KVSCHED_GOAL_REPAIR);
    return rule || given->leader != action->from
               ? rule
               : new_leader_breaks(r, region, replay_slot(given, action->from), action);
}

static void scale(replay_region *region, double share)
{
    region->bytes *= share;
    for (int dim = 0; dim < KVSCHED_MAX_DIMENSIONS; dim++) {
        region->given.leader_load[dim] *= share;
        region->given.follower_load[dim] *= share;
    }
}

static void split(replay *r, replay_region *region, const kvsched_action *action)
{
    ASSERT(!replay_region_of(r, action->new_region));
    replay_region *part = &r->regions[r->region_count++];
    *part = *region;
    part->given.id = action->new_region;
    scale(part, action->share);
    scale(region, 1 - action->share);
    replay_account(r, part, 1);
}

void replay_apply(replay *r, const kvsched_action *action)
{
    replay_region *region = replay_region_of(r, action->region);
    kvsched_region *given = &region->given;
    replay_account(r, region, -1);
    if (action->op == KVSCHED_MOVE_REPLICA) {
        ASSERT(action->moves_leader == (given->leader == action->from));
        given->replicas[replay_slot(given, action->from)] = action->to;
    }
    if (action->op == KVSCHED_SPLIT)
        split(r, region, action);
    else if (given->leader == action->from)
        given->leader = action->to;
    replay_account(r, region, 1);
}
