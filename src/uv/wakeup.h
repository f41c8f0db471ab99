/* Wakes the loop from any thread. */
#ifndef KVS_UV_WAKEUP_H
#define KVS_UV_WAKEUP_H

#include "uv/runtime.h"

/* Makes sure that the loop, if there is one, runs by `time_ns`. The mutex must be held. */
void kvs_uv_wake_loop_by(kvsched_uv *self, uint64_t time_ns);

#endif
