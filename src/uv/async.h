/* Asynchronous file I/O, which runs on libuv's thread pool one granted piece at a time. */
#ifndef KVS_UV_ASYNC_H
#define KVS_UV_ASYNC_H

#include "uv/waiters.h"

/* Takes a request that has just left `ready_requests`. Starts its piece if that was granted, and
 * otherwise calls it back. The mutex must not be held, as the callback may call the runtime. */
void kvs_uv_request_resume(kvs_uv_waiter *waiter);

#endif
