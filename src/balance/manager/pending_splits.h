/* Splits that are done, until the loads of their regions have been measured. The share of a split
 * is only a forecast, so none of those regions moves before then. */
#ifndef KVS_BALANCE_MANAGER_PENDING_SPLITS_H
#define KVS_BALANCE_MANAGER_PENDING_SPLITS_H

#include "balance/manager/view.h"

/* A region that was split, or that a split made. Those that come from one original region, perhaps
 * through several splits, share a root: the entry of that region, which precedes the others. */
typedef struct kvs_split_region {
    uint64_t id;
    size_t root;
    kvs_estimate before[KVS_ROLES]; /* only in a root: its loads before the first split */
} kvs_split_region;

/* Every region of the view that is `measuring` has an entry. */
typedef struct kvs_pending_splits {
    kvs_view *view;
    KVS_ARRAY(kvs_split_region) regions;
    uint64_t last_split_ns;
} kvs_pending_splits;

typedef struct kvs_finished_split {
    uint64_t parent, child; /* region ids, which differ; the parent keeps its own */
    uint64_t epoch;         /* the parent's, after the split */
    double share;           /* that the child took */
} kvs_finished_split;

/* Divides the parent in the view. It fails, and changes nothing, only if there is no room. */
kvsched_status kvs_pending_splits_add(kvs_pending_splits *pending, kvs_finished_split split,
                                      const kvs_beat_clock *clock, kvsched_error *error);

/* Whether each region has been measured for `min_beats`, or waited for long enough. */
bool kvs_pending_splits_measured(const kvs_pending_splits *pending, const kvs_beat_clock *clock,
                                 uint64_t min_beats);

/* Corrects the measured loads by those from before the splits, and lets the regions move. */
kvsched_status kvs_pending_splits_complete(kvs_pending_splits *pending, kvsched_error *error);

#endif
