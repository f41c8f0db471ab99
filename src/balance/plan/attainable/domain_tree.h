/* Turns a class of regions into a tree for water-filling: its failure domains, then its hosts, then
 * its nodes, each with the fewest and the most copies of a region that the rules leave it. */
#ifndef KVS_BALANCE_PLAN_ATTAINABLE_DOMAIN_TREE_H
#define KVS_BALANCE_PLAN_ATTAINABLE_DOMAIN_TREE_H

#include "balance/plan/attainable/classes.h"
#include "balance/plan/attainable/water_filling.h"

/* Appends a tree for each class, in their order. False if memory ran out. */
bool kvs_add_domain_trees(kvs_filling *filling, const kvs_classes *classes);

#endif
