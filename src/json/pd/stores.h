/* PD's /stores dump. */
#ifndef KVS_JSON_PD_STORES_H
#define KVS_JSON_PD_STORES_H

#include "json/pd/model.h"
#include "json/source.h"

kvsched_status kvs_pd_read_stores(kvs_pd *pd, const kvs_source *source, kvsched_error *error);

#endif
