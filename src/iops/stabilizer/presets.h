/* The contracts that cloud vendors offer, by the kind of volume. */
#ifndef KVS_IOPS_STABILIZER_PRESETS_H
#define KVS_IOPS_STABILIZER_PRESETS_H

#include <libkvsched/stabilizer.h>

/* The index-th preset's name, or NULL past the last. */
const char *kvs_preset_name(size_t index);

/* Fills in the limits that are 0 from the preset `options->volume`, which must be one of those. */
void kvs_preset_apply(kvsched_stabilizer_options *options);

#endif
