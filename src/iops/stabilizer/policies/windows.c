#include "iops/stabilizer/policies/windows.h"

#include "core/minmax.h"
#include "core/time.h"
#include "iops/io.h"

/* An arbitrary bound on a wait, about 32 years, so that it converts to an integer. */
static const double MAX_WAIT_S = 1e9;

/* The shortest window. It is arbitrary, but keeps a window open when the floor is 0. */
static const double MIN_WINDOW_S = 1e-3;

typedef struct windows_state {
    uint64_t second;                    /* the current one, counted from the clock's epoch */
    kvsched_io_cost used;               /* in this second, plus what earlier ones overdrew */
    double tokens[KVS_IO_CLASSES];      /* that each class took in this second */
    double last_tokens[KVS_IO_CLASSES]; /* and in the second before it */
} windows_state;

static void advance_to(windows_state *self, const kvsched_io_view *view, uint64_t second)
{
    if (second == self->second)
        return;
    double seconds = (double)(second - self->second);
    self->used.tokens = kvs_max(self->used.tokens - seconds * view->tokens.rate, 0);
    self->used.bytes = kvs_max(self->used.bytes - seconds * view->bytes.rate, 0);
    for (int priority = 0; priority < KVS_IO_CLASSES; priority++) {
        self->last_tokens[priority] = second == self->second + 1 ? self->tokens[priority] : 0;
        self->tokens[priority] = 0;
    }
    self->second = second;
}

/* How many renewals it takes before `amount` fits beside what is used. */
static uint64_t seconds_until_fits(double used, double amount, double rate)
{
    double missing = used + kvs_min(amount, rate) - rate;
    if (rate == 0 || missing <= 0)
        return 0;
    uint64_t seconds = (uint64_t)kvs_min(missing / rate, MAX_WAIT_S);
    return seconds + ((double)seconds * rate < missing);
}

/* A window is at least as long as the floor, so compaction debt widens it. */
static uint64_t window_start_ns(const windows_state *self, const kvsched_io_view *view,
                                kvsched_io_priority priority)
{
    if (self->second > KVSCHED_NEVER / KVS_NS_PER_SECOND)
        return KVSCHED_NEVER;
    double above = 0;
    for (kvsched_io_priority other = KVSCHED_IO_HIGH; other < priority; other++)
        above += self->last_tokens[other];
    double start_s = kvs_min(above / view->tokens.rate, 1 - kvs_max(view->floor, MIN_WINDOW_S));
    return kvs_time_add(self->second * KVS_NS_PER_SECOND, kvs_ns_from_seconds(start_s));
}

static uint64_t ready_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost)
{
    advance_to(state, view, view->now_ns / KVS_NS_PER_SECOND);
    windows_state future = *(const windows_state *)state;
    uint64_t for_tokens = seconds_until_fits(future.used.tokens, cost.tokens, view->tokens.rate);
    uint64_t for_bytes = seconds_until_fits(future.used.bytes, cost.bytes, view->bytes.rate);
    advance_to(&future, view, future.second + kvs_max_u64(for_tokens, for_bytes));
    return window_start_ns(&future, view, priority);
}

static void spent(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                  kvsched_io_cost cost)
{
    windows_state *self = state;
    advance_to(self, view, view->now_ns / KVS_NS_PER_SECOND);
    self->tokens[priority] += cost.tokens;
    self->used.tokens += cost.tokens;
    self->used.bytes += view->bytes.rate > 0 ? cost.bytes : 0;
}

const kvsched_io_policy kvs_windows_policy = {
    sizeof(kvsched_io_policy),           "windows", ready_ns, spent, .urgent_is_high = true,
    .state_bytes = sizeof(windows_state)};
