/* An item of PD's /stores dump. It replaces an earlier one with the same id. */
#ifndef KVS_JSON_PD_STORES_H
#define KVS_JSON_PD_STORES_H

#include "json/pd/model.h"

/* A kvs_json_item_fn, whose context is a kvs_pd. */
kvsched_status kvs_pd_read_store(void *context, const json_t *item, kvsched_error *error);

#endif
