/* The runtime's work on the libuv loop: resuming requests, and running the monitor and the manager.
 *
 * A prepare handle does all of it just before the loop sleeps, so the host need not say when it has
 * changed something. The timer and the async handle only end the sleep. */
#ifndef KVS_UV_LOOP_H
#define KVS_UV_LOOP_H

#include "uv/runtime.h"

/* Starts the runtime's handles on `options.loop`. A failure leaves none of them open. */
kvsched_status kvs_uv_loop_attach(kvsched_uv *self, kvsched_error *error);

#endif
