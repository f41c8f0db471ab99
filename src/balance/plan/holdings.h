/* The regions that each node held when the index was made, heaviest first on demand. Later steps
 * don't update it: a user checks kvs_holds(), and finds newcomers through the plan's arrivals. */
#ifndef KVS_BALANCE_PLAN_HOLDINGS_H
#define KVS_BALANCE_PLAN_HOLDINGS_H

#include "balance/plan/plan.h"

typedef struct kvs_holding {
    float load;
    uint32_t region;
} kvs_holding;

typedef struct kvs_ranking {
    const kvs_holding *items;
    size_t count;
} kvs_ranking;

typedef struct kvs_holdings {
    const kvsched_plan *plan;
    size_t *starts;                      /* each node's first entry; one more marks the end */
    kvs_holding *entries[KVS_DIMS];      /* each dimension has its own order */
    uint32_t (*sorted_counts)[KVS_DIMS]; /* for each node, how long a head is in order */
} kvs_holdings;

/* Free the index also when this fails. */
kvsched_status kvs_holdings_build(kvs_holdings *holdings, const kvsched_plan *plan);
void kvs_holdings_free(kvs_holdings *holdings);

/* The `most` regions that put the most load of a dimension on the node. */
kvs_ranking kvs_holdings_heaviest(kvs_holdings *holdings, uint32_t node, unsigned dim, size_t most);

#endif
