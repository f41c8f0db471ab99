/* PD's /hotspot/regions/read and /write dumps, which have the same shape. They are read last. */
#ifndef KVS_JSON_PD_HOT_H
#define KVS_JSON_PD_HOT_H

#include "json/pd/model.h"

kvsched_status kvs_pd_read_hot(kvs_pd *pd, const kvs_pd_reply *reply, kvsched_error *error);

#endif
