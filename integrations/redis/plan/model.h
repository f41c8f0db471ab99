/* The cluster in libkvsched's terms. A slot is a region that can't be split, with the slot's number
 * as its id. A shard is a node, numbered from 1, whose disk is its maxmemory. */
#ifndef REDIS_PLAN_MODEL_H
#define REDIS_PLAN_MODEL_H

#include "plan/block_reason.h"

typedef struct model {
    kvsched_cluster *cluster;
    block_reason pin_reasons[SLOT_COUNT]; /* a slot's region is pinned unless this is BLOCK_NONE */
} model;

/* With `drain_only`, every slot outside a draining shard is pinned. The caller destroys
 * `m->cluster`, even after a failure. */
bool model_build(model *m, const cluster *c, const settings *s, bool drain_only);

/* Writes a cluster file. A failure to write has been printed. */
bool model_save(const cluster *c, const settings *s, const char *path);

#endif
