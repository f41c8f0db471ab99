/* Divides amounts among nodes as evenly as nested bounds allow.
 *
 * Each amount has a tree, whose leaves are the nodes that may hold some of it, and whose vertices
 * bound the sum below them. Such a tree is a polymatroid. So if each in turn is divided in the most
 * even way, given what the others hold (block coordinate descent), the totals converge to the one
 * division whose fullest node, then second fullest, and so on, is lowest for its weight. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_WATER_FILLING_H
#define KVS_BALANCE_PLAN_ATTAINABLE_WATER_FILLING_H

#include "core/map.h"
#include "core/memory.h"

/* Nodes fill in proportion to their weights, up to `limit`. Only an amount that has nowhere else to
 * go takes one on to `last_resort`, and only then beyond it. */
typedef struct kvs_fill_node {
    double weight; /* from 0 to 1 */
    double limit, last_resort;
    double total;          /* the amounts of its leaves, and whatever it started with */
    double previous_total; /* before the last sweep over the trees */
} kvs_fill_node;

typedef struct kvs_fill_vertex {
    double low, high; /* a root has its tree's amount in both */
    double amount;
    double unbounded; /* what its children took at the last level tried, before its own bounds */
    uint32_t parent, end; /* its subtree ends before the index `end` */
    uint32_t node;        /* of a leaf; otherwise KVS_ABSENT */
} kvs_fill_vertex;

typedef struct kvs_filling {
    kvs_fill_node *nodes;
    size_t node_count;
    KVS_ARRAY(kvs_fill_vertex) vertices; /* the trees end to end, each in preorder */
    double scale;                        /* all that the nodes will hold; above 0 */
} kvs_filling;

/* Sets each vertex's `amount`, which starts at 0, and adds the leaves' to the nodes' totals. */
void kvs_water_fill(kvs_filling *filling);

#endif
