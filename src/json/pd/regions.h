/* The items of PD's /regions dump, to be read after the stores. Old releases leave out fields that
 * are zero. Pages that were saved at different times may show a key twice: the newer epoch wins. */
#ifndef KVS_JSON_PD_REGIONS_H
#define KVS_JSON_PD_REGIONS_H

#include "json/pd/model.h"

/* The counts cover one region heartbeat, whose length is in no dump. This is the default of TiKV.
 */
enum {
    KVS_PD_HEARTBEAT_S = 60
};

/* A kvs_json_item_fn, whose context is a kvs_pd. Of two items with one id and epoch, the later
 * wins. */
kvsched_status kvs_pd_read_region(void *context, const json_t *item, kvsched_error *error);

/* Marks the regions that a split or a merge has replaced by regions of other ids. */
kvsched_status kvs_pd_mark_superseded(kvs_pd *pd, kvsched_error *error);

#endif
