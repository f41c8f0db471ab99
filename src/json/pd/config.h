/* PD's config, whole or a section of it. */
#ifndef KVS_JSON_PD_CONFIG_H
#define KVS_JSON_PD_CONFIG_H

#include "json/pd/model.h"

kvsched_status kvs_pd_read_config(kvs_pd *pd, json_t *config, kvsched_error *error);

/* The rule that PD makes from its config. Without one, it asks for nothing. */
kvs_pd_rule kvs_pd_default_rule(const kvs_pd *pd);

/* The share of its disk past which a store takes no peers, or 0 if no config gives it. */
double kvs_pd_low_space_ratio(const kvs_pd *pd);

bool kvs_pd_rules_are_disabled(const kvs_pd *pd);

/* Whether the label property "reject-leader" has a label of the store, or any with the key. */
bool kvs_pd_rejects_leaders(const kvs_pd *pd, const kvs_pd_store *store);
bool kvs_pd_rejects_leaders_by(const kvs_pd *pd, const char *key);

#endif
