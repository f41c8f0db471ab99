#include "balance/replay/done_splits.h"

#include <math.h>

#include "core/minmax.h"

/* In a plan that gives no sizes, two regions are the halves of a split only if their sizes have the
 * split's share to within this fraction of the smaller half. It allows for little but rounding. */
#define SHARE_ERROR 0.01
/* A store splits at a key, so a part may come out larger than planned, by up to this factor. */
#define MAX_OVERSIZE 2

enum {
    MOVES_FOLLOWED = 2 * KVSCHED_MAX_REPLICAS, /* of each half: every replica may move twice */
    ACTIONS_FOLLOWED = 1024, /* to find those moves, among the splits of one very hot region */
    MAX_CANDIDATES_TRIED = 50000000 /* in all, which bounds the time on a hostile file */
};

typedef struct part_search {
    kvs_action_list *list;
    bool *claimed;                 /* for each of the cluster's regions: a subject has it */
    KVS_ARRAY(uint32_t) newcomers; /* the regions whose ids are no lower than the plan's own */
    size_t candidates_tried;
} part_search;

/* The ids of the nodes on which a split's part may have replicas by now. */
typedef struct part_nodes {
    uint64_t ids[KVSCHED_MAX_REPLICAS + 2 * MOVES_FOLLOWED];
    size_t count;
} part_nodes;

/* Plans of release 0.1.0, and logs of `sim balance`, don't give the size of a region that is split.
 * It is taken to be the sum of the halves, if the cluster has both under the plan's ids. Later
 * splits come first, because they have divided those halves again. */
static bool infer_region_bytes(kvs_action_list *list)
{
    double *bytes = kvs_alloc(list->allocator, list->subjects.count, sizeof *bytes);
    if (!bytes)
        return false;
    for (size_t s = 0; s < list->subjects.count; s++) {
        uint32_t region = kvs_map_get(&list->cluster->region_index, list->subjects.items[s].id);
        bytes[s] = region == KVS_ABSENT ? 0 : list->cluster->regions.items[region].bytes;
    }
    for (size_t i = list->actions.count; i-- > 0;) {
        kvs_listed_action *split = &list->actions.items[i];
        if (split->action.op != KVSCHED_SPLIT || split->region_bytes > 0)
            continue;
        double share = split->action.share, whole = bytes[split->subject] + bytes[split->part];
        if (fabs(bytes[split->part] - share * whole) <=
            SHARE_ERROR * fmin(share, 1 - share) * whole)
            split->region_bytes = bytes[split->subject] = whole;
    }
    kvs_free(list->allocator, bytes);
    return true;
}

static bool list_newcomers(part_search *search)
{
    const kvs_action_list *list = search->list;
    uint64_t lowest_new_id = UINT64_MAX;
    for (size_t s = 0; s < list->subjects.count; s++) {
        const kvs_subject *subject = &list->subjects.items[s];
        if (subject->is_part)
            lowest_new_id = kvs_min_u64(lowest_new_id, subject->id);
        else if (subject->region != KVS_ABSENT)
            search->claimed[subject->region] = true;
    }
    /* No store has made that many regions since. Its ids are not in sequence, so they don't tell
     * which regions are new. */
    if (list->cluster->highest_region_id - lowest_new_id > UINT32_MAX)
        return true;
    for (uint32_t r = 0; r < list->cluster->regions.count; r++) {
        if (list->cluster->regions.items[r].id < lowest_new_id)
            continue;
        if (!KVS_RESERVE(list->allocator, search->newcomers, 1))
            return false;
        search->newcomers.items[search->newcomers.count++] = r;
    }
    return true;
}

static void add_ends_of_moves(part_nodes *nodes, const kvs_action_list *list, uint32_t at,
                              bool targets)
{
    size_t full = nodes->count + MOVES_FOLLOWED;
    for (unsigned seen = 0; at != KVS_ABSENT && seen < ACTIONS_FOLLOWED && nodes->count < full;
         seen++) {
        const kvs_listed_action *listed = &list->actions.items[at];
        if (listed->action.op == KVSCHED_MOVE_REPLICA)
            nodes->ids[nodes->count++] = targets ? listed->action.to : listed->action.from;
        at = listed->next;
    }
}

/* The halves began on the same nodes. The rest may have left some since, and the part gone on. */
static part_nodes nodes_for_part(const kvs_action_list *list, const kvs_listed_action *split,
                                 const kvs_region *rest)
{
    part_nodes nodes = {.count = rest->replica_count};
    for (unsigned slot = 0; slot < rest->replica_count; slot++)
        nodes.ids[slot] = list->cluster->nodes.items[rest->replicas[slot]].spec.id;
    add_ends_of_moves(&nodes, list, split->next, false);
    add_ends_of_moves(&nodes, list, list->subjects.items[split->part].first, true);
    return nodes;
}

static bool lies_within(const kvsched_cluster *cluster, const kvs_region *region,
                        const part_nodes *nodes)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        size_t i = 0;
        while (i < nodes->count &&
               nodes->ids[i] != cluster->nodes.items[region->replicas[slot]].spec.id)
            i++;
        if (i == nodes->count)
            return false;
    }
    return true;
}

static bool could_be_part(const part_search *search, uint32_t candidate, const kvs_region *rest,
                          double planned_bytes, const part_nodes *nodes)
{
    const kvs_region *region = &search->list->cluster->regions.items[candidate];
    return !search->claimed[candidate] && region->group == rest->group &&
           region->bytes <= MAX_OVERSIZE * planned_bytes &&
           lies_within(search->list->cluster, region, nodes);
}

/* Of the regions that could be the part: the one with the plan's id for it, or else the one that is
 * nearest in size. KVS_ABSENT if there is none. */
static uint32_t find_part(part_search *search, const kvs_listed_action *split,
                          const kvs_region *rest)
{
    const kvsched_cluster *cluster = search->list->cluster;
    part_nodes nodes = nodes_for_part(search->list, split, rest);
    double planned_bytes = split->action.share * split->region_bytes, least_error = INFINITY;
    uint32_t best = kvs_map_get(&cluster->region_index, split->action.new_region);
    if (best != KVS_ABSENT && could_be_part(search, best, rest, planned_bytes, &nodes))
        return best;
    if (planned_bytes == 0)
        return KVS_ABSENT; /* empty parts all look alike */
    best = KVS_ABSENT;
    for (size_t i = 0;
         i < search->newcomers.count && search->candidates_tried++ < MAX_CANDIDATES_TRIED; i++) {
        uint32_t candidate = search->newcomers.items[i];
        double size_error = fabs(cluster->regions.items[candidate].bytes - planned_bytes);
        if (size_error < least_error &&
            could_be_part(search, candidate, rest, planned_bytes, &nodes)) {
            best = candidate;
            least_error = size_error;
        }
    }
    return best;
}

/* Returns how many are uncertain. */
static size_t match_splits(part_search *search)
{
    kvs_action_list *list = search->list;
    size_t uncertain = 0;
    for (size_t i = 0; i < list->actions.count; i++) {
        kvs_listed_action *split = &list->actions.items[i];
        uint32_t region = list->subjects.items[split->subject].region;
        if (split->action.op != KVSCHED_SPLIT || region == KVS_ABSENT)
            continue;
        const kvs_region *rest = &list->cluster->regions.items[region];
        /* It has shrunk if its size is nearer to that after the split than to that before. An empty
         * region can't shrink, so only an empty part shows that it was split. */
        bool shrunk = rest->bytes < (1 - split->action.share / 2) * split->region_bytes;
        if (!shrunk && rest->bytes > 0)
            continue;
        uint32_t part = list->subjects.items[split->part].region = find_part(search, split, rest);
        split->done = part != KVS_ABSENT;
        uncertain += shrunk && !split->done;
        if (split->done)
            search->claimed[part] = true;
    }
    return uncertain;
}

bool kvs_find_done_splits(kvs_action_list *list, size_t *uncertain)
{
    part_search search = {list,
                          kvs_alloc(list->allocator, list->cluster->regions.count, sizeof(bool))};
    bool ready = search.claimed && infer_region_bytes(list) && list_newcomers(&search);
    if (ready)
        *uncertain = match_splits(&search);
    kvs_free(list->allocator, search.claimed);
    kvs_free(list->allocator, search.newcomers.items);
    return ready;
}
