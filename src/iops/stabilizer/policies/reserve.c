#include "iops/stabilizer/policies/reserve.h"

#include "core/minmax.h"
#include "core/time.h"
#include "iops/io.h"
#include "iops/stabilizer/token_bucket.h"

/* The floor has three accounts: one for each background class, and one for their sum. A class may
 * go when its own account or the sum is owed time, so either class can use the whole floor and
 * neither can starve the other. The sum uses the index of the high class, which has no floor. */
enum {
    BOTH = KVSCHED_IO_HIGH
};

/* Each account's share of the floor. The 4:1 split between medium and low is a design choice. */
static const double floor_shares[KVS_IO_CLASSES] = {1, 0.8, 0.2};

/* An account saves up this many seconds of unused floor, so that the time that an I/O waits for
 * tokens is not lost. It is a tuning value. */
static const double CATCH_UP_S = 0.1;

typedef struct reserve_state {
    /* By account, the seconds of the volume's full rate that were used beyond the floor. It is
     * negative while the account is owed time. */
    double excess_s[KVS_IO_CLASSES];
    double floor; /* in force since `updated_ns` */
    uint64_t updated_ns;
} reserve_state;

/* Credits the accounts with the floor of the time that has passed. */
static void accrue(reserve_state *self, const kvsched_io_view *view)
{
    double seconds = (double)(view->now_ns - self->updated_ns) / 1e9;
    for (int account = 0; account < KVS_IO_CLASSES; account++) {
        double share = self->floor * floor_shares[account];
        self->excess_s[account] =
            kvs_max(self->excess_s[account] - share * seconds, -share * CATCH_UP_S);
    }
    self->floor = view->floor;
    self->updated_ns = view->now_ns;
}

/* When the floor next owes this class an I/O. */
static uint64_t owed_ns(const reserve_state *self, kvsched_io_priority priority)
{
    if (self->floor == 0)
        return KVSCHED_NEVER;
    double excess_s =
        kvs_min(self->excess_s[BOTH], self->excess_s[priority] / floor_shares[priority]);
    return kvs_time_add(self->updated_ns, kvs_ns_from_seconds(excess_s / self->floor));
}

/* The foreground leaves in the bucket what the floor owes, or large background I/Os would never
 * find enough there. */
static uint64_t foreground_ns(const reserve_state *self, const kvsched_io_view *view,
                              kvsched_io_cost cost)
{
    for (kvsched_io_priority other = KVSCHED_IO_MEDIUM; other <= KVSCHED_IO_LOW; other++) {
        if (view->wanted[other].tokens > 0 && owed_ns(self, other) <= view->now_ns) {
            cost.tokens += view->wanted[other].tokens;
            cost.bytes += view->wanted[other].bytes;
        }
    }
    return kvs_io_view_affordable_ns(view, cost);
}

/* A class gets no spare tokens while a higher class has requests queued. */
static uint64_t spare_ns(const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost)
{
    for (kvsched_io_priority above = KVSCHED_IO_HIGH; above < priority; above++)
        if (view->queued_ns[above] != KVSCHED_NEVER)
            return KVSCHED_NEVER;
    return kvs_io_view_spare_ns(view, cost);
}

static uint64_t ready_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost)
{
    accrue(state, view);
    if (priority == KVSCHED_IO_HIGH)
        return foreground_ns(state, view, cost);
    uint64_t owed = owed_ns(state, priority), affordable = kvs_io_view_affordable_ns(view, cost);
    return kvs_min_u64(kvs_max_u64(owed, affordable), spare_ns(view, priority, cost));
}

static void spent(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                  kvsched_io_cost cost)
{
    reserve_state *self = state;
    if (priority == KVSCHED_IO_HIGH)
        return;
    accrue(self, view);
    double used_s = kvs_max(cost.tokens / view->tokens.rate,
                            view->bytes.rate > 0 ? cost.bytes / view->bytes.rate : 0);
    bool owed = owed_ns(self, priority) <= view->now_ns;
    /* Spare tokens count towards the floor, but only the last I/O's worth is remembered. Otherwise
     * a long idle period would cancel the floor of the busy period after it. */
    double *both = &self->excess_s[BOTH], *own = &self->excess_s[priority];
    *both = owed ? *both + used_s : kvs_max(*both, used_s);
    *own = *own <= 0 ? *own + used_s : kvs_max(*own, used_s);
}

const kvsched_io_policy kvs_reserve_policy = {sizeof(kvsched_io_policy), "reserve", ready_ns, spent,
                                              .state_bytes = sizeof(reserve_state)};
