#include "sim/iops/baselines.h"

#include <math.h>
#include <string.h>

#include "sim/choices.h"

#define NS_PER_SECOND UINT64_C(1000000000)

enum {
    CLASSES = 3 /* high, medium and low */
};

/* Calcspar's static allocation divides the tokens 6:3:1. */
static const double static_quotas[CLASSES] = {0.6, 0.3, 0.1};

/* An arbitrary allowance for the rounding error in a sum of shares. */
static const double SHARE_TOLERANCE = 1e-9;

/* As in the paper, tokens are renewed each second. Usage is a share of one second's supply. */
typedef struct usage {
    uint64_t second;
    double tokens[CLASSES], bytes[CLASSES]; /* that each class used in this second */
    double last_high;                       /* that the high class used in the second before */
} usage;

static kvsched_io_cost share_of(const kvsched_io_view *view, kvsched_io_cost cost)
{
    return (kvsched_io_cost){cost.tokens / view->tokens.rate,
                             view->bytes.rate > 0 ? cost.bytes / view->bytes.rate : 0};
}

static usage *current_usage(void *state, const kvsched_io_view *view)
{
    usage *self = state;
    uint64_t second = view->now_ns / NS_PER_SECOND;
    double high = fmax(self->tokens[KVSCHED_IO_HIGH], self->bytes[KVSCHED_IO_HIGH]);
    if (second != self->second)
        *self = (usage){second, .last_high = second == self->second + 1 ? high : 0};
    return self;
}

static void spent(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                  kvsched_io_cost cost)
{
    usage *self = current_usage(state, view);
    self->tokens[priority] += share_of(view, cost).tokens;
    self->bytes[priority] += share_of(view, cost).bytes;
}

/* When the classes from `first` to `last` can fit the I/O in `quota`, which they share. One that is
 * larger than the quota goes alone. */
static uint64_t fits_ns(const usage *self, const kvsched_io_view *view, kvsched_io_cost cost,
                        kvsched_io_priority first, kvsched_io_priority last, double quota)
{
    kvsched_io_cost wanted = share_of(view, cost), used = {0};
    for (kvsched_io_priority priority = first; priority <= last; priority++) {
        used.tokens += self->tokens[priority];
        used.bytes += self->bytes[priority];
    }
    bool fits =
        fmax(used.tokens + wanted.tokens, used.bytes + wanted.bytes) <= quota + SHARE_TOLERANCE;
    return fits || (used.tokens == 0 && quota > 0) ? view->now_ns
                                                   : (self->second + 1) * NS_PER_SECOND;
}

static uint64_t unlimited_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                             kvsched_io_cost cost)
{
    (void)state, (void)priority, (void)cost;
    return view->now_ns;
}

/* First come, first served, whatever the class. */
static uint64_t contention_ns(void *state, const kvsched_io_view *view,
                              kvsched_io_priority priority, kvsched_io_cost cost)
{
    for (int other = 0; other < CLASSES; other++)
        if (view->queued_ns[other] < view->queued_ns[priority])
            return KVSCHED_NEVER;
    return fits_ns(current_usage(state, view), view, cost, KVSCHED_IO_HIGH, KVSCHED_IO_LOW, 1);
}

static uint64_t static_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                          kvsched_io_cost cost)
{

    return fits_ns(current_usage(state, view), view, cost, priority, priority,
                   static_quotas[priority]);
}

/* The background gets what the foreground left in the last second, at any time in this one. */
static uint64_t dynamic_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                           kvsched_io_cost cost)
{
    const usage *self = current_usage(state, view);
    uint64_t ready = fits_ns(self, view, cost, KVSCHED_IO_HIGH, KVSCHED_IO_LOW, 1);
    if (priority == KVSCHED_IO_HIGH || ready > view->now_ns)
        return ready;
    if (view->queued_ns[KVSCHED_IO_HIGH] != KVSCHED_NEVER)
        return KVSCHED_NEVER;
    return fits_ns(self, view, cost, KVSCHED_IO_MEDIUM, KVSCHED_IO_LOW,
                   1 - self->last_high - SHARE_TOLERANCE);
}

#define BASELINE(name, ready)                                                                \
    {                                                                                        \
        sizeof(kvsched_io_policy), name, ready, spent, .urgent_is_high = true, sizeof(usage) \
    }

static const kvsched_io_policy baselines[] = {
    BASELINE("none", unlimited_ns),
    BASELINE("contention", contention_ns),
    BASELINE("static", static_ns),
    BASELINE("dynamic", dynamic_ns),
};

enum {
    BASELINE_COUNT = sizeof baselines / sizeof *baselines
};

size_t sim_io_builtin_policy_count(void)
{
    return sim_choice_count(sim_builtin_io_policy_name);
}

size_t sim_io_policy_count(void)
{
    return sim_io_builtin_policy_count() + BASELINE_COUNT;
}

const char *sim_io_policy_name(size_t index)
{
    size_t builtins = sim_io_builtin_policy_count();
    if (index < builtins)
        return sim_builtin_io_policy_name(index);
    return index - builtins < BASELINE_COUNT ? baselines[index - builtins].name : NULL;
}

void sim_io_policy_choose(kvsched_stabilizer_options *options, const char *name)
{
    options->custom_policy = NULL;
    for (size_t i = 0; i < BASELINE_COUNT; i++)
        if (!strcmp(baselines[i].name, name))
            options->custom_policy = &baselines[i];
    if (!options->custom_policy)
        options->policy = name;
}
