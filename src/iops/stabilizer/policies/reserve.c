/* The `reserve` policy. The foreground may empty the bucket. The background takes only what would
 * soon overflow it, or what its floor is owed. */
#include "iops/io.h"
#include "iops/stabilizer/contract.h"
#include "iops/stabilizer/token_bucket.h"

/* The floor has three accounts, so that either class can use all of it and neither can starve the
 * other. The first, in the place of the high class, is for the two together. */
enum {
    BOTH = KVSCHED_IO_HIGH
};
static const double part_of_floor[KVS_IO_CLASSES] = {1, 0.8, 0.2};

/* A floor that went unused can be claimed this late, which covers the wait for tokens. */
static const double catch_up_s = 0.1;

typedef struct reserve {
    double ahead_s[KVS_IO_CLASSES]; /* the volume's time that was used beyond the floor */
    double floor;                   /* in force since `updated_ns` */
    uint64_t updated_ns;
} reserve;

static void update(reserve *self, const kvsched_io_view *view)
{
    double seconds = (double)(view->now_ns - self->updated_ns) / 1e9;
    for (int account = 0; account < KVS_IO_CLASSES; account++) {
        double share = self->floor * part_of_floor[account];
        self->ahead_s[account] =
            kvs_max(self->ahead_s[account] - share * seconds, -share * catch_up_s);
    }
    self->floor = view->floor;
    self->updated_ns = view->now_ns;
}

/* When the floor next owes this class an I/O. */
static uint64_t owed_ns(const reserve *self, kvsched_io_priority priority)
{
    if (self->floor == 0)
        return KVSCHED_NEVER;
    double ahead_s =
        kvs_min(self->ahead_s[BOTH], self->ahead_s[priority] / part_of_floor[priority]);
    return kvs_time_add(self->updated_ns, kvs_ns_from_seconds(ahead_s / self->floor));
}

/* The foreground leaves in the bucket what the floor owes, or large background I/Os would never
 * find enough there. */
static uint64_t foreground_ns(const reserve *self, const kvsched_io_view *view,
                              kvsched_io_cost cost)
{
    for (kvsched_io_priority other = KVSCHED_IO_MEDIUM; other <= KVSCHED_IO_LOW; other++) {
        if (view->wanted[other].tokens > 0 && owed_ns(self, other) <= view->now_ns) {
            cost.tokens += view->wanted[other].tokens;
            cost.bytes += view->wanted[other].bytes;
        }
    }
    return kvs_view_paid_ns(view, cost);
}

static uint64_t spare_ns(const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost)
{
    for (kvsched_io_priority above = KVSCHED_IO_HIGH; above < priority; above++)
        if (view->queued_ns[above] != KVSCHED_NEVER)
            return KVSCHED_NEVER;
    return kvs_view_spare_ns(view, cost);
}

static uint64_t ready_ns(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                         kvsched_io_cost cost)
{
    update(state, view);
    if (priority == KVSCHED_IO_HIGH)
        return foreground_ns(state, view, cost);
    uint64_t owed = owed_ns(state, priority), paid = kvs_view_paid_ns(view, cost);
    return kvs_min_u64(owed > paid ? owed : paid, spare_ns(view, priority, cost));
}

static void spent(void *state, const kvsched_io_view *view, kvsched_io_priority priority,
                  kvsched_io_cost cost)
{
    reserve *self = state;
    if (priority == KVSCHED_IO_HIGH)
        return;
    update(self, view);
    double used_s = kvs_max(cost.tokens / view->tokens.rate,
                            view->bytes.rate > 0 ? cost.bytes / view->bytes.rate : 0);
    bool owed = owed_ns(self, priority) <= view->now_ns;
    /* Spare tokens meet the floor for now, but must not count against it later. */
    double *both = &self->ahead_s[BOTH], *own = &self->ahead_s[priority];
    *both = owed ? *both + used_s : kvs_max(*both, used_s);
    *own = *own <= 0 ? *own + used_s : kvs_max(*own, used_s);
}

const kvsched_io_policy kvs_reserve_policy = {sizeof(kvsched_io_policy), "reserve", ready_ns, spent,
                                              .state_bytes = sizeof(reserve)};
