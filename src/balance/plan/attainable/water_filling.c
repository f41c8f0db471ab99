#include "balance/plan/attainable/water_filling.h"

#include <float.h>
#include <math.h>

#include "core/minmax.h"

/* A water level has three ranges. From 0 to 1, the nodes fill to level / (1 - level) times their
 * shares, within their limits. From 1 to 2 they go on to their last resorts, and then beyond. */
#define LIMIT_LEVEL 1.0
#define LAST_RESORT_LEVEL 2.0
#define TOP_LEVEL 3.0

/* The sweeps end once no node's total changes by this fraction of the mean total. It is
 * well above the error of the bisection, and far under any useful tolerance. */
#define CONVERGED 1e-8

/* They also end after this many visits to a vertex, a few tenths of a second. Only thousands of
 * large, different and overlapping trees need more, and then get a division that is nearly even. */
#define MAX_VISITS 5e7

enum {
    BISECTIONS = 40, /* find a level to 3e-12 */
    MIN_SWEEPS = 2
};

/* Sets the amounts below `top` for a water level, and returns the sum of its children's. The nodes'
 * totals must leave out this tree. */
static double try_level(const kvs_filling *filling, uint32_t top, double level)
{
    kvs_fill_vertex *vertices = filling->vertices.items;
    double per_weight = level < LIMIT_LEVEL ? filling->scale * level / (1 - level) : DBL_MAX;
    double towards_last_resort = kvs_min(kvs_max(level - LIMIT_LEVEL, 0), 1);
    double beyond = kvs_max(level - LAST_RESORT_LEVEL, 0) * filling->scale;
    for (uint32_t v = top; v < vertices[top].end; v++)
        vertices[v].unbounded = 0;
    for (uint32_t v = vertices[top].end - 1; v > top; v--) {
        kvs_fill_vertex *vertex = &vertices[v];
        if (vertex->node != KVS_ABSENT) {
            const kvs_fill_node *node = &filling->nodes[vertex->node];
            vertex->unbounded = kvs_min(node->weight * per_weight, node->limit) +
                                towards_last_resort * (node->last_resort - node->limit) + beyond -
                                node->total;
        }
        vertex->amount = kvs_min(kvs_max(vertex->unbounded, vertex->low), vertex->high);
        vertices[vertex->parent].unbounded += vertex->amount;
    }
    return vertices[top].unbounded;
}

/* Divides the vertex's amount among its children. Returns the number of visits to vertices. */
static double divide_amount(const kvs_filling *filling, uint32_t top)
{
    const kvs_fill_vertex *vertex = &filling->vertices.items[top];
    double low = 0, high = TOP_LEVEL;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        if (try_level(filling, top, middle) < vertex->amount)
            low = middle;
        else
            high = middle;
    }
    try_level(filling, top, high);
    return (double)BISECTIONS * (vertex->end - top);
}

static void add_leaves(const kvs_filling *filling, uint32_t root, int sign)
{
    const kvs_fill_vertex *vertices = filling->vertices.items;
    for (uint32_t v = root; v < vertices[root].end; v++)
        if (vertices[v].node != KVS_ABSENT)
            filling->nodes[vertices[v].node].total += sign * vertices[v].amount;
}

/* A subtree shares its parent's water level, unless a bound holds it to another. */
static double fill_tree(const kvs_filling *filling, uint32_t root)
{
    kvs_fill_vertex *vertices = filling->vertices.items;
    double visits = 0;
    add_leaves(filling, root, -1);
    vertices[root].amount = vertices[root].high;
    for (uint32_t v = root; v < vertices[root].end; v++)
        if (v == root ||
            (vertices[v].node == KVS_ABSENT && vertices[v].amount != vertices[v].unbounded))
            visits += divide_amount(filling, v);
    add_leaves(filling, root, 1);
    return visits;
}

/* The largest change in a node's total since the last call. */
static double take_change(const kvs_filling *filling)
{
    double change = 0;
    for (kvs_fill_node *node = filling->nodes; node < filling->nodes + filling->node_count;
         node++) {
        change = kvs_max(change, fabs(node->total - node->previous_total));
        node->previous_total = node->total;
    }
    return change;
}

void kvs_water_fill(kvs_filling *filling)
{
    double visits = 0, enough = CONVERGED * filling->scale / (double)filling->node_count;
    for (int sweep = 0; sweep < MIN_SWEEPS || visits < MAX_VISITS; sweep++) {
        for (uint32_t root = 0; root < filling->vertices.count;
             root = filling->vertices.items[root].end)
            visits += fill_tree(filling, root);
        if (take_change(filling) <= enough)
            return;
    }
}
