/* Turns stores' labels into locations. */
#ifndef KVS_JSON_PD_LOCATIONS_H
#define KVS_JSON_PD_LOCATIONS_H

#include "json/pd/model.h"

/* Chooses the location labels, and sets each store's domains. */
kvsched_status kvs_pd_locate_stores(kvs_pd *pd, kvsched_error *error);

/* Whether a move that raises no crowding also keeps the isolation that the rule asks for. That is
 * so if its location labels are the widest of ours. */
bool kvs_pd_covers_isolation(const kvs_pd *pd, const kvs_pd_rule *rule);

/* The level that a label stands for, or -1. `key` may be NULL. */
int kvs_pd_level_of(const kvs_pd *pd, const char *key);

/* The level that is most like a zone. There must be a level. */
unsigned kvs_pd_zone_level(const kvs_pd *pd);

#endif
