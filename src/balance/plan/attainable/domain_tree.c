#include "balance/plan/attainable/domain_tree.h"

#include <stdlib.h>
#include <string.h>

#include "core/minmax.h"

enum {
    MAX_DEPTH = KVSCHED_MAX_LEVELS + 2 /* with the host and the node */
};

/* A node's domains, its host and itself, from the root down. */
typedef struct tree_path {
    uint16_t steps[MAX_DEPTH];
} tree_path;

/* What is known of a vertex while its tree is built. The root has depth 0. */
typedef struct vertex_draft {
    /* The crowding that each further replica adds among the vertex's children, in rising order. */
    kvs_crowding costs[KVSCHED_MAX_REPLICAS];
    unsigned cost_count, depth;
    unsigned most_of_role; /* replicas, in the pass for the voters or for the learners */
    unsigned fewest, most; /* replicas in all */
} vertex_draft;

typedef struct tree_builder {
    const kvs_classes *classes;
    kvs_filling *filling;
    unsigned depth;       /* of the leaves, in a tree of replicas */
    tree_path *paths;     /* of all nodes, sorted, so that those of a domain are adjacent */
    double *held;         /* for each node, its amount as a holder of the class in hand */
    vertex_draft *drafts; /* of that class's tree */
    uint32_t root, size;  /* of that tree */
} tree_builder;

static int path_order(const void *left, const void *right)
{
    const uint16_t *a = ((const tree_path *)left)->steps, *b = ((const tree_path *)right)->steps;
    int step = 0;
    while (step < MAX_DEPTH - 1 && a[step] == b[step])
        step++;
    return a[step] - b[step];
}

/* Hosts have a level only if some are shared. One that lies in two domains counts as two. */
static void sort_paths(tree_builder *b, const kvsched_cluster *cluster, bool with_hosts)
{
    for (uint16_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        uint16_t *steps = b->paths[n].steps;
        memcpy(steps, node->domains, cluster->levels * sizeof *steps);
        steps[cluster->levels] = node->host;
        steps[cluster->levels + with_hosts] = n;
    }
    qsort(b->paths, cluster->nodes.count, sizeof *b->paths, path_order);
}

static kvs_fill_vertex *tree_vertex(const tree_builder *b, uint32_t offset)
{
    return &b->filling->vertices.items[b->root + offset];
}

static vertex_draft *parent_draft(const tree_builder *b, uint32_t offset)
{
    return &b->drafts[tree_vertex(b, offset)->parent - b->root];
}

static uint32_t append_vertex(tree_builder *b, uint32_t parent, unsigned depth, uint32_t node)
{
    uint32_t index = b->root + b->size;
    *tree_vertex(b, b->size) = (kvs_fill_vertex){.parent = parent, .end = index + 1, .node = node};
    b->drafts[b->size++] = (vertex_draft){.depth = depth};
    return index;
}

/* Leadership can go to any domain, so its tree has only the root and the nodes. */
static void append_vertices(tree_builder *b, const kvs_class_shape *shape)
{
    const kvsched_cluster *cluster = b->classes->cluster;
    unsigned inner = shape->leads ? 0 : b->depth - 1;
    uint32_t ancestors[MAX_DEPTH] = {append_vertex(b, KVS_ABSENT, 0, KVS_ABSENT)};
    const tree_path *previous = NULL;
    for (const tree_path *path = b->paths; path < b->paths + cluster->nodes.count; path++) {
        uint32_t node = path->steps[b->depth - 1];
        unsigned depth = 0;
        if (b->held[node] <= 0 && !kvs_class_is_open(cluster, shape, node))
            continue;
        while (previous && depth < inner && previous->steps[depth] == path->steps[depth])
            depth++;
        for (; depth < inner; depth++)
            ancestors[depth + 1] = append_vertex(b, ancestors[depth], depth + 1, KVS_ABSENT);
        uint32_t leaf = append_vertex(b, ancestors[inner], b->depth, node);
        for (depth = 0; depth <= inner; depth++)
            b->filling->vertices.items[ancestors[depth]].end = leaf + 1;
        previous = path;
    }
}

/* ---- The placements of least crowding ---- */

static bool is_domain(const tree_builder *b, const vertex_draft *draft)
{
    return draft->depth <= b->classes->cluster->levels;
}

/* A host or a node takes one replica. */
static unsigned replica_room(const tree_builder *b, const vertex_draft *draft)
{
    return is_domain(b, draft) ? draft->cost_count : draft->cost_count > 0;
}

/* What the vertex's replica of this rank adds: it pairs with each of those before it. */
static kvs_crowding added_crowding(const vertex_draft *draft, unsigned rank)
{
    return draft->costs[rank] + (rank ? rank * kvs_level_pair(draft->depth - 1) : 0);
}

static void insert_cost(vertex_draft *draft, kvs_crowding cost, unsigned copies)
{
    if (draft->cost_count == copies && cost >= draft->costs[copies - 1])
        return;
    unsigned at = draft->cost_count < copies ? draft->cost_count++ : copies - 1;
    for (; at && draft->costs[at - 1] > cost; at--)
        draft->costs[at] = draft->costs[at - 1];
    draft->costs[at] = cost;
}

static void merge_costs(const tree_builder *b, unsigned copies)
{
    for (uint32_t v = b->size - 1; v > 0; v--) {
        vertex_draft *draft = &b->drafts[v];
        uint32_t node = tree_vertex(b, v)->node;
        draft->cost_count += node != KVS_ABSENT && b->held[node] <= 0;
        for (unsigned rank = 0; rank < replica_room(b, draft); rank++)
            insert_cost(parent_draft(b, v), added_crowding(draft, rank), copies);
    }
}

/* A placement is least crowded if, in each vertex, it uses the cheapest of the children's costs. So
 * a child takes every replica that costs less than the parent's dearest, and none that costs more.
 */
static void add_least_crowded_counts(const tree_builder *b, unsigned copies)
{
    b->drafts[0].most_of_role = (unsigned)kvs_min_u64(copies, b->drafts[0].cost_count);
    for (uint32_t v = 1; v < b->size; v++) {
        vertex_draft *draft = &b->drafts[v];
        const vertex_draft *parent = parent_draft(b, v);
        draft->most_of_role = 0;
        for (unsigned rank = 0; rank < replica_room(b, draft) && rank < parent->most_of_role;
             rank++) {
            kvs_crowding dearest = parent->costs[parent->most_of_role - 1];
            draft->fewest += added_crowding(draft, rank) < dearest;
            draft->most_of_role += added_crowding(draft, rank) <= dearest;
        }
        /* A domain that has only holders may keep its one replica. */
        draft->most += draft->most_of_role ? draft->most_of_role : copies > 0;
    }
}

static void count_copies(const tree_builder *b, const kvs_class_shape *shape)
{
    if (!shape->leads && !shape->domain_cap) {
        merge_costs(b, shape->copies);
        add_least_crowded_counts(b, (unsigned)(shape->copies - shape->learners));
        add_least_crowded_counts(b, shape->learners);
    }
    for (vertex_draft *draft = b->drafts + 1; draft < b->drafts + b->size; draft++) {
        unsigned room = draft->cost_count;
        if (draft->depth == b->depth || (!is_domain(b, draft) && !shape->shares_hosts))
            draft->most = room = 1;
        else if (shape->domain_cap)
            draft->most = is_domain(b, draft) ? shape->domain_cap : shape->copies;
        draft->fewest = (unsigned)kvs_min_u64(draft->fewest, room);
    }
    b->drafts[0].fewest = b->drafts[0].most = shape->copies;
}

/* ---- The trees ---- */

static void set_held(const tree_builder *b, const kvs_class *regions, bool clear)
{
    const kvs_holder *holders = b->classes->holders.items;
    for (uint32_t h = regions->last_holder; h != KVS_ABSENT; h = holders[h].previous)
        b->held[holders[h].node] = clear ? 0 : holders[h].amount;
}

static void add_tree(tree_builder *b, const kvs_class *regions)
{
    b->root = (uint32_t)b->filling->vertices.count;
    b->size = 0;
    set_held(b, regions, false);
    append_vertices(b, &regions->shape);
    count_copies(b, &regions->shape);
    for (uint32_t v = 0; v < b->size; v++) {
        kvs_fill_vertex *vertex = tree_vertex(b, v);
        bool holds = vertex->node != KVS_ABSENT && b->held[vertex->node] > 0;
        vertex->high = holds ? b->held[vertex->node] : b->drafts[v].most * regions->amount;
        vertex->low = b->drafts[v].fewest * regions->amount;
    }
    set_held(b, regions, true);
    b->filling->vertices.count += b->size;
}

bool kvs_add_domain_trees(kvs_filling *filling, const kvs_classes *classes)
{
    const kvsched_cluster *cluster = classes->cluster;
    const kvsched_allocator *allocator = classes->allocator;
    bool with_hosts = false;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        with_hosts |= cluster->nodes.items[n].host != n;
    tree_builder b = {classes, filling, cluster->levels + with_hosts + 1};
    size_t max_size = 1 + b.depth * cluster->nodes.count;
    b.paths = kvs_alloc(allocator, cluster->nodes.count, sizeof *b.paths);
    b.held = kvs_alloc(allocator, cluster->nodes.count, sizeof *b.held);
    b.drafts = kvs_alloc(allocator, max_size, sizeof *b.drafts);
    bool allocated = b.paths && b.held && b.drafts;
    if (allocated)
        sort_paths(&b, cluster, with_hosts);
    for (size_t c = 0; allocated && c < classes->list.count; c++) {
        allocated = KVS_RESERVE(allocator, filling->vertices, max_size);
        if (allocated)
            add_tree(&b, &classes->list.items[c]);
    }
    kvs_free(allocator, b.paths);
    kvs_free(allocator, b.held);
    kvs_free(allocator, b.drafts);
    return allocated;
}
