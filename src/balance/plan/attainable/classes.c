#include "balance/plan/attainable/classes.h"

#include <libkvsched/plan.h>

#include "balance/cluster/node_sets.h"
#include "core/hash.h"

enum {
    /* Leaders that can pass only among their present replicas have a class for each set of nodes,
     * until there are this many classes. The rest share one, which overstates their freedom. */
    MAX_EXACT_CLASSES = 4096
};

bool kvs_class_is_open(const kvsched_cluster *cluster, const kvs_class_shape *shape, uint32_t node)
{
    const kvs_node *candidate = &cluster->nodes.items[node];
    return !shape->confined && kvs_takes_replicas(candidate) &&
           (!shape->leads || kvs_takes_leaders(candidate)) &&
           kvs_group_allows(kvs_numbered_group(cluster, shape->allowed_as), node) &&
           kvs_group_prefers(kvs_numbered_group(cluster, shape->preferred_as), node);
}

static bool has_open_leader(const kvsched_cluster *cluster, uint16_t allowed_as,
                            uint16_t preferred_as)
{
    kvs_class_shape shape = {allowed_as, preferred_as, .leads = true};
    for (uint32_t n = 0; n < cluster->nodes.count; n++)
        if (kvs_class_is_open(cluster, &shape, n))
            return true;
    return false;
}

bool kvs_classes_init(kvs_classes *classes, const kvsched_cluster *cluster, uint64_t goals,
                      const kvsched_allocator *allocator)
{
    size_t groups = cluster->groups.count + 1;
    *classes = (kvs_classes){cluster, allocator, goals & KVSCHED_GOAL_REPAIR,
                             goals & KVSCHED_GOAL_PLACEMENT};
    classes->fixed = kvs_alloc(allocator, cluster->nodes.count, sizeof *classes->fixed);
    classes->allowed_as = kvs_first_equal_groups(cluster, KVS_ALLOWED_NODES, allocator);
    classes->preferred_as = kvs_first_equal_groups(cluster, KVS_PREFERRED_NODES, allocator);
    classes->open_leaders = kvs_alloc(allocator, groups, sizeof *classes->open_leaders);
    if (!classes->fixed || !classes->allowed_as || !classes->preferred_as || !classes->open_leaders)
        return false;
    for (size_t g = 0; g < groups; g++)
        classes->open_leaders[g] = (struct kvs_open_leaders){
            has_open_leader(cluster, classes->allowed_as[g], 0),
            has_open_leader(cluster, classes->allowed_as[g], classes->preferred_as[g])};
    return kvs_spread_table_build(&classes->spreads, cluster, allocator);
}

void kvs_classes_free(kvs_classes *classes)
{
    const kvsched_allocator *allocator = classes->allocator;
    kvs_free(allocator, classes->list.items);
    kvs_free(allocator, classes->holders.items);
    kvs_map_free(&classes->class_index, allocator);
    kvs_map_free(&classes->holder_index, allocator);
    kvs_free(allocator, classes->fixed);
    kvs_spread_table_free(&classes->spreads, allocator);
    kvs_free(allocator, classes->allowed_as);
    kvs_free(allocator, classes->preferred_as);
    kvs_free(allocator, classes->open_leaders);
}

/* ---- Adding to a class ---- */

/* The lowest bit is set only for a confined class, whose key is a hash of the nodes in `slots`. */
static uint64_t class_key(const kvs_classes *classes, const kvs_class_shape *shape,
                          const kvs_region *region, unsigned slots)
{
    uint64_t key = 0;
    if (!shape->confined) {
        key = (uint64_t)shape->allowed_as << 16 | shape->preferred_as;
        key = ((key << 8 | shape->copies) << 8 | shape->learners) << 8 | shape->domain_cap;
        return ((key << 1 | shape->shares_hosts) << 1 | shape->leads) << 1;
    }
    for (int slot = 0; slot < region->replica_count; slot++)
        if (kvs_in_slots(slots, slot)) {
            /* Squared, because FNV is too nearly linear for a sum to tell sets apart. */
            uint64_t hash = kvs_hash_bytes(&region->replicas[slot], sizeof *region->replicas);
            key += hash * hash;
        }
    bool exact = classes->list.count < MAX_EXACT_CLASSES ||
                 kvs_map_get(&classes->class_index, key | 1) != KVS_ABSENT;
    return exact ? key | 1 : 1;
}

static bool add_holder(kvs_classes *classes, uint32_t class_index, uint32_t node, double amount)
{
    uint64_t key = (uint64_t)class_index * KVSCHED_MAX_NODES + node;
    uint32_t index = kvs_map_get(&classes->holder_index, key);
    if (index == KVS_ABSENT) {
        uint32_t *last = &classes->list.items[class_index].last_holder;
        index = (uint32_t)classes->holders.count;
        if (!KVS_RESERVE(classes->allocator, classes->holders, 1) ||
            !kvs_map_reserve(&classes->holder_index, classes->allocator, index + 1))
            return false;
        kvs_map_put(&classes->holder_index, key, index);
        classes->holders.items[classes->holders.count++] = (kvs_holder){node, *last, 0};
        *last = index;
    }
    classes->holders.items[index].amount += amount;
    return true;
}

/* `slots` are the replicas that may have a copy of the amount where they are. */
static bool add_to_class(kvs_classes *classes, const kvs_class_shape *shape,
                         const kvs_region *region, unsigned slots, double amount)
{
    uint64_t key = class_key(classes, shape, region, slots);
    uint32_t index = kvs_map_get(&classes->class_index, key);
    if (index == KVS_ABSENT) {
        index = (uint32_t)classes->list.count;
        if (!KVS_RESERVE(classes->allocator, classes->list, 1) ||
            !kvs_map_reserve(&classes->class_index, classes->allocator, index + 1))
            return false;
        kvs_map_put(&classes->class_index, key, index);
        classes->list.items[classes->list.count++] = (kvs_class){*shape, 0, KVS_ABSENT};
    }
    classes->list.items[index].amount += amount;
    for (int slot = 0; slot < region->replica_count; slot++)
        if (kvs_in_slots(slots, slot) &&
            !kvs_class_is_open(classes->cluster, shape, region->replicas[slot]) &&
            !add_holder(classes, index, region->replicas[slot], amount))
            return false;
    return true;
}

/* ---- Replicas ---- */

static bool replicas_may_move(const kvs_classes *classes, const kvs_region *region)
{
    return !region->pinned && !region->immovable &&
           (!region->down_slots || (classes->repairs && kvs_has_live_copy(region)));
}

static unsigned most_in_one_domain(const kvsched_cluster *cluster, const kvs_region *region)
{
    const kvs_node *nodes = cluster->nodes.items;
    unsigned most = 0;
    for (int slot = 0; slot < region->replica_count; slot++) {
        unsigned count = 0;
        for (int other = slot; other < region->replica_count; other++)
            count += !kvs_in_slots(region->learner_slots, other) &&
                     nodes[region->replicas[other]].domains[0] ==
                         nodes[region->replicas[slot]].domains[0];
        most = count > most ? count : most;
    }
    return most + kvs_slot_count(region->learner_slots);
}

/* A region may be more crowded than the least, which it may stay without `placement`. It may also
 * be less crowded, by replicas on nodes that take no more, and then only a repair raises it. */
static void bound_crowding(const kvs_classes *classes, const kvs_region *region,
                           kvs_class_shape *shape)
{
    kvs_best_spread best = kvs_best_spread_of(&classes->spreads, region);
    kvs_crowding crowding = kvs_region_crowding(classes->cluster, region);
    shape->shares_hosts =
        (!classes->places || !best.fits) && kvs_shared_hosts(classes->cluster, region);
    bool ends_least = crowding > best.crowding ? classes->places
                                               : crowding == best.crowding || region->down_slots;
    if (!best.fits && region->down_slots)
        shape->domain_cap = region->replica_count;
    else if (!best.fits || !ends_least || shape->shares_hosts)
        shape->domain_cap = (uint8_t)most_in_one_domain(classes->cluster, region);
}

/* The replicas that no goal takes off their nodes for lack of a label. */
static unsigned staying_slots(const kvs_classes *classes, const kvs_region *region, bool may_leave)
{
    const kvs_group *group = kvs_group_of(classes->cluster, region);
    unsigned slots = (1U << region->replica_count) - 1;
    for (int slot = 0; group && may_leave && classes->places && slot < region->replica_count;
         slot++)
        slots &= ~((unsigned)!kvs_group_allows(group, region->replicas[slot]) << slot);
    return slots;
}

bool kvs_classes_add_replicas(kvs_classes *classes, const kvs_region *region, double amount)
{
    if (!replicas_may_move(classes, region)) {
        for (int slot = 0; slot < region->replica_count; slot++)
            classes->fixed[region->replicas[slot]] += amount;
        return true;
    }
    kvs_class_shape shape = {.allowed_as = classes->allowed_as[region->group],
                             .copies = region->replica_count,
                             .learners = (uint8_t)kvs_slot_count(region->learner_slots)};
    bound_crowding(classes, region, &shape);
    return add_to_class(classes, &shape, region, staying_slots(classes, region, !shape.domain_cap),
                        amount);
}

/* Followers seldom carry more than their leader, so of the rules only that on labels is applied. */
bool kvs_classes_add_followers(kvs_classes *classes, const kvs_region *region, double amount)
{
    kvs_class_shape shape = {.allowed_as = classes->allowed_as[region->group],
                             .copies = (uint8_t)(region->replica_count - 1),
                             .domain_cap = region->replica_count,
                             .shares_hosts = true};
    unsigned slots = staying_slots(classes, region, false) & ~(unsigned)region->down_slots;
    for (int slot = 0; !classes->repairs && slot < region->replica_count; slot++)
        if (kvs_in_slots(region->down_slots, slot) && region->replicas[slot] != region->leader)
            shape.copies--;
    return !shape.copies || add_to_class(classes, &shape, region, slots, amount);
}

/* ---- Leaders ---- */

/* Of `slots`, those that could be given the leadership, if `group` prefers them. */
static unsigned leading_slots(const kvsched_cluster *cluster, const kvs_region *region,
                              const kvs_group *group, unsigned slots)
{
    slots &= ~(unsigned)(region->learner_slots | region->witness_slots);
    for (int slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = region->replicas[slot];
        if (!kvs_takes_leaders(&cluster->nodes.items[node]) || !kvs_group_prefers(group, node))
            slots &= ~(1U << slot);
    }
    return slots;
}

bool kvs_classes_add_leader(kvs_classes *classes, const kvs_region *region, double amount)
{
    const kvsched_cluster *cluster = classes->cluster;
    const kvs_group *group = kvs_group_of(cluster, region);
    const kvs_node *leader = &cluster->nodes.items[region->leader];
    struct kvs_open_leaders open = classes->open_leaders[region->group];
    bool may_move = replicas_may_move(classes, region);
    unsigned staying = staying_slots(classes, region, may_move && open.any);
    unsigned slots = leading_slots(cluster, region, group, staying);
    bool bound = (kvs_is_up(leader) && kvs_group_prefers(group, region->leader)) ||
                 (classes->places && (slots || (may_move && open.preferred)));
    kvs_class_shape shape = {.allowed_as = classes->allowed_as[region->group],
                             .preferred_as = bound ? classes->preferred_as[region->group] : 0,
                             .copies = 1,
                             .leads = true,
                             .confined = !may_move || !(bound ? open.preferred : open.any)};
    slots = bound ? slots : leading_slots(cluster, region, NULL, staying);
    bool left_down = kvs_is_down(leader) && !classes->repairs && !classes->places;
    if (region->pinned || left_down || (shape.confined && !slots)) {
        classes->fixed[region->leader] += amount;
        return true;
    }
    return add_to_class(classes, &shape, region, slots, amount);
}
