#include "uv/wakeup.h"

/* Only the loop's thread may set its timer, so the loop is woken at once to set it earlier. */
void kvs_uv_wake_loop_by(kvsched_uv *self, uint64_t time_ns)
{
    if (!self->options.loop || self->loop_wakeup_ns <= time_ns)
        return;
    self->loop_wakeup_ns = KVS_UV_NOW;
    uv_async_send(&self->async);
}
