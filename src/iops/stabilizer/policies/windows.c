/* The `windows` policy, from Calcspar. Tokens are renewed each second. A class may compete for them
 * only in the tail of the second, which starts at the share of the last second's tokens that went
 * to the classes above it. */
#include "iops/io.h"
#include "iops/stabilizer/contract.h"

typedef struct windows {
    uint64_t second;
    kvsched_io_cost used;          /* in this second, and overdrawn in earlier ones */
    double tokens[KVS_IO_CLASSES]; /* that each class took in this second */
    double last_tokens[KVS_IO_CLASSES];
} windows;

static void turn_to(windows *self, const kvsched_io_view *view, uint64_t second)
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
static uint64_t seconds_short(double used, double amount, double rate)
{
    double missing = used + kvs_min(amount, rate) - rate;
    if (rate == 0 || missing <= 0)
        return 0;
    uint64_t seconds = (uint64_t)kvs_min(missing / rate, 1e9);
    return seconds + ((double)seconds * rate < missing);
}

/* The floor is the least size of a window, so that compaction debt widens it. */
static uint64_t opens_ns(const windows *self, const kvsched_io_view *view,
                         kvsched_io_priority priority)
{
    double above = 0;
    for (kvsched_io_priority other = KVSCHED_IO_HIGH; other < priority; other++)
        above += self->last_tokens[other];
    double start_s = kvs_min(above / view->tokens.rate, 1 - kvs_max(view->floor, 1e-3));
    return kvs_time_add(self->second * KVS_SECOND_NS, kvs_ns_from_seconds(start_s));
}

static uint64_t ready_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost)
{
    turn_to(state, view, view->now_ns / KVS_SECOND_NS);
    windows then = *(const windows *)state;
    uint64_t for_tokens = seconds_short(then.used.tokens, cost.tokens, view->tokens.rate);
    uint64_t for_bytes = seconds_short(then.used.bytes, cost.bytes, view->bytes.rate);
    turn_to(&then, view, then.second + (for_tokens > for_bytes ? for_tokens : for_bytes));
    return opens_ns(&then, view, priority);
}

static void spent(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                  kvsched_io_cost cost)
{
    windows *self = state;
    turn_to(self, view, view->now_ns / KVS_SECOND_NS);
    self->tokens[priority] += cost.tokens;
    self->used.tokens += cost.tokens;
    self->used.bytes += view->bytes.rate > 0 ? cost.bytes : 0;
}

const kvsched_io_policy kvs_windows_policy = {
    sizeof(kvsched_io_policy),     "windows", ready_ns, spent, .urgent_is_high = true,
    .state_bytes = sizeof(windows)};
