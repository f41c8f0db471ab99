/* The manager tells everyone where the regions are, and has libkvsched balance them. */
#ifndef RAFTKV_MANAGER_H
#define RAFTKV_MANAGER_H

#include "common/folder.h"
#include "common/map.h"

typedef struct manager {
    folder folder;
    uint32_t founding_regions; /* 0 once the cluster has been founded */
    uint64_t last_region;
    GHashTable *routes; /* the latest message about each region, by its id */
    GPtrArray *clients;
    connection *nodes[MAX_NODES + 1];
    uint16_t ports[MAX_NODES + 1];

    kvsched_manager *balancer;
    kvsched_uv *runtime;
} manager;

/* ---- manager.c ---- */

/* A kvsched_order_fn that sends the order to the region's leader. */
bool manager_send_order(void *context, const kvsched_order *order);

/* ---- sched.c: the calls into libkvsched ---- */

void sched_start_manager(manager *self, const char *policy);
void sched_pause(manager *self, bool paused);
/* These two return false if the message makes no sense. */
bool sched_take_heartbeat(manager *self, const void *bytes, size_t size);
bool sched_take_outcome(manager *self, const kvsched_order_outcome *outcome);
kvsched_explanation sched_explain(const manager *self);

#endif
