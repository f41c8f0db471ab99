/* PD's placement rules, rule groups and rule bundles. */
#ifndef KVS_JSON_PD_RULES_H
#define KVS_JSON_PD_RULES_H

#include "json/pd/model.h"

kvsched_status kvs_pd_read_rules(kvs_pd *pd, json_t *object, kvsched_error *error);

/* Fills in `rules` and `default_rule`, once the config and all the rules are read. */
kvsched_status kvs_pd_order_rules(kvs_pd *pd, kvsched_error *error);

#endif
