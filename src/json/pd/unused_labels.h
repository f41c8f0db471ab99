/* Warns of store labels that no rule or location uses, and of location labels that no store has.
 * Either hints at a dump that is missing. */
#ifndef KVS_JSON_PD_UNUSED_LABELS_H
#define KVS_JSON_PD_UNUSED_LABELS_H

#include "json/pd/model.h"

/* Call it once the stores are located. */
void kvs_pd_warn_of_labels(kvs_pd *pd);

#endif
