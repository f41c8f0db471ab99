/* Libra's cooperative scheduling (Zhang et al., sections III-B, IV-B and IV-C). docs/planning.md
 * says how it extends to replicas, unequal nodes and more than two dimensions. */
#ifndef KVS_BALANCE_PLANNERS_LIBRA_H
#define KVS_BALANCE_PLANNERS_LIBRA_H

#include <libkvsched/plan.h>

extern const kvsched_planner kvs_libra_planner;

#endif
