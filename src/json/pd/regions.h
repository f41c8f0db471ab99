/* PD's /regions dump, to be read after the stores. Old releases leave out fields that are zero. */
#ifndef KVS_JSON_PD_REGIONS_H
#define KVS_JSON_PD_REGIONS_H

#include "json/pd/model.h"
#include "json/source.h"

kvsched_status kvs_pd_read_regions(kvs_pd *pd, const kvs_source *source, kvsched_error *error);

#endif
