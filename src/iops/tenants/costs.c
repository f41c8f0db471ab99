#include "iops/tenants/costs.h"

#include <inttypes.h>
#include <string.h>

#include "core/check.h"
#include "core/error.h"
#include "core/memory.h"
#include "core/minmax.h"
#include "core/options.h"
#include "core/sized.h"

/* The capacity is a share of the worst mixed load, because a few measured loads may miss the very
 * worst. If no mixed load was measured, it is a smaller share of the peak. Both are safety margins
 * that we chose, and that the public header states. */
static const double MEASURED_SHARE = 0.9, UNMEASURED_SHARE = 0.7;

/* Two loads whose shares of reads differ by less than this are the same load. It is an arbitrary
 * allowance for the noise between runs. */
static const double READ_SHARE_TOLERANCE = 0.02;

/* An arbitrary lower bound on a measured rate, which keeps the costs finite. */
static const double MIN_IOPS = 1e-6;

enum {
    ALOR_BLOCK_BYTES = 8 << 20 /* the ALOR paper measures a node's I/O speed in writes of 8 MB */
};

static const kvsched_option option_table[] = {{NULL}};

void kvsched_costs_options_init(kvsched_costs_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

kvsched_status kvsched_costs_create(const kvsched_costs_options *options, kvsched_costs **costs,
                                    kvsched_error *error)
{
    kvsched_costs_options loaded;
    if (!costs)
        return KVS_INVALID(error, "costs is NULL");
    KVS_TRY(kvs_options_load(&loaded.base, sizeof loaded, option_table,
                             (const kvsched_options *)options, error));
    return kvs_costs_create(loaded.base.allocator, costs, error);
}

kvsched_status kvs_costs_create(const kvsched_allocator *allocator, kvsched_costs **costs,
                                kvsched_error *error)
{
    kvsched_costs *self = kvs_alloc(allocator, 1, sizeof *self);
    if (!self)
        return KVS_NO_MEMORY(error);
    self->allocator = kvs_allocator_copy(allocator);
    *costs = self;
    return KVSCHED_OK;
}

void kvsched_costs_destroy(kvsched_costs *costs)
{
    if (!costs)
        return;
    kvsched_allocator allocator = costs->allocator;
    kvs_free(&allocator, costs);
}

/* The index of the first point of at least this size. */
static size_t curve_find(const kvs_curve *curve, uint64_t bytes)
{
    size_t low = 0, high = curve->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (curve->bytes[middle] < bytes)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool kvs_curve_insert(kvs_curve *curve, uint64_t bytes, double vops)
{
    size_t at = curve_find(curve, bytes), later = curve->count - at;
    if (later && curve->bytes[at] == bytes)
        return false;
    assert(curve->count < KVS_MAX_LOADS);
    memmove(curve->bytes + at + 1, curve->bytes + at, later * sizeof *curve->bytes);
    memmove(curve->vops + at + 1, curve->vops + at, later * sizeof *curve->vops);
    curve->bytes[at] = bytes;
    curve->vops[at] = vops;
    curve->count++;
    return true;
}

double kvsched_costs_vops(const kvsched_costs *costs, kvsched_io_op op, uint64_t size_bytes)
{
    if (!costs || kvs_costs_empty(costs))
        return 0;
    bool write = op == KVSCHED_IO_WRITE;
    const kvs_curve *curve = &costs->curves[costs->curves[write].count ? write : !write];
    size_t at = curve_find(curve, size_bytes);
    if (at == curve->count)
        return curve->vops[at - 1] * (double)size_bytes / (double)curve->bytes[at - 1];
    if (at == 0 || curve->bytes[at] == size_bytes)
        return curve->vops[at];
    double fraction = (double)(size_bytes - curve->bytes[at - 1]) /
                      (double)(curve->bytes[at] - curve->bytes[at - 1]);
    return curve->vops[at - 1] + fraction * (curve->vops[at] - curve->vops[at - 1]);
}

static bool is_mixed(const kvs_load *load)
{
    return load->iops[KVSCHED_IO_READ] > 0 && load->iops[KVSCHED_IO_WRITE] > 0;
}

static double total_iops(const kvs_load *load)
{
    return load->iops[KVSCHED_IO_READ] + load->iops[KVSCHED_IO_WRITE];
}

/* A curve comes from the pure loads of its operation. If there are none it comes from the mixed
 * loads, whose reads and writes are taken to cost the same, since nothing tells them apart. */
static void build_curve(kvsched_costs *costs, int op)
{
    kvs_curve *curve = &costs->curves[op];
    curve->count = 0;
    for (int mixed = 0; mixed <= 1 && !curve->count; mixed++) {
        for (const kvs_load *load = costs->loads; load < costs->loads + costs->load_count; load++) {
            if (load->iops[op] == 0 || is_mixed(load) != mixed)
                continue;
            double vops = costs->peak_vops / total_iops(load);
            if (!kvs_curve_insert(curve, load->bytes[op], vops)) {
                double *known = &curve->vops[curve_find(curve, load->bytes[op])];
                *known = kvs_max(*known, vops);
            }
        }
    }
}

static void rebuild_model(kvsched_costs *costs)
{
    const kvs_load *end = costs->loads + costs->load_count;
    costs->peak_vops = 0;
    for (const kvs_load *load = costs->loads; load < end; load++)
        costs->peak_vops = kvs_max(costs->peak_vops, total_iops(load));
    build_curve(costs, KVSCHED_IO_READ);
    build_curve(costs, KVSCHED_IO_WRITE);
    double worst = costs->peak_vops;
    costs->mixed_loads = 0;
    for (const kvs_load *load = costs->loads; load < end; load++) {
        double vops = 0;
        for (kvsched_io_op op = KVSCHED_IO_READ; op <= KVSCHED_IO_WRITE; op++)
            vops += load->iops[op] * kvsched_costs_vops(costs, op, load->bytes[op]);
        worst = is_mixed(load) ? kvs_min(worst, vops) : worst;
        costs->mixed_loads += is_mixed(load);
    }
    costs->capacity_vops =
        costs->mixed_loads ? MEASURED_SHARE * worst : UNMEASURED_SHARE * costs->peak_vops;
}

/* Whether two loads differ only in speed, as when a run is repeated at another queue depth. */
static bool same_load(const kvs_load *a, const kvs_load *b)
{
    double difference = a->iops[0] / total_iops(a) - b->iops[0] / total_iops(b);
    return a->bytes[0] == b->bytes[0] && a->bytes[1] == b->bytes[1] &&
           difference * difference < READ_SHARE_TOLERANCE * READ_SHARE_TOLERANCE;
}

static kvsched_status read_load(const kvsched_throughput *measured, kvs_load *load,
                                kvsched_error *error)
{
    static const char *const names[] = {"read", "write"};
    kvsched_throughput loaded;
    KVS_TRY(kvs_sized_read(&loaded, sizeof loaded, measured, "measured", error));
    *load =
        (kvs_load){{loaded.read_bytes, loaded.write_bytes}, {loaded.read_iops, loaded.write_iops}};
    for (int op = 0; op < 2; op++) {
        if (load->iops[op] == 0)
            load->bytes[op] = 0;
        else if (!(load->iops[op] >= MIN_IOPS && load->iops[op] <= KVS_MAX_IOPS))
            return KVS_INVALID(error, "%s_iops: %g is not 0 or between 1e-6 and 1e12", names[op],
                               load->iops[op]);
        else if (!load->bytes[op] || load->bytes[op] > KVS_MAX_IO_BYTES)
            return KVS_INVALID(error, "%s_bytes: %" PRIu64 " is not from 1 to 1 TiB", names[op],
                               load->bytes[op]);
    }
    if (total_iops(load) > KVS_MAX_IOPS)
        return KVS_INVALID(error, "read_iops and write_iops add up to over 1e12");
    return total_iops(load) > 0 ? KVSCHED_OK
                                : KVS_INVALID(error, "read_iops and write_iops are both 0");
}

kvsched_status kvsched_costs_add(kvsched_costs *costs, const kvsched_throughput *measured,
                                 kvsched_error *error)
{
    kvs_load load;
    if (!costs)
        return KVS_INVALID(error, "costs is NULL");
    KVS_TRY(read_load(measured, &load, error));
    if (!costs->load_count && !kvs_costs_empty(costs))
        return KVS_FAIL(error, KVSCHED_REFUSED, "a model from a file takes no more measurements");
    size_t at = 0;
    while (at < costs->load_count && !same_load(&costs->loads[at], &load))
        at++;
    if (at == KVS_MAX_LOADS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "a model holds at most %d different loads",
                        KVS_MAX_LOADS);
    if (at == costs->load_count || total_iops(&load) > total_iops(&costs->loads[at]))
        costs->loads[at] = load;
    costs->load_count += at == costs->load_count;
    rebuild_model(costs);
    return KVSCHED_OK;
}

void kvsched_costs_summarize(const kvsched_costs *costs, kvsched_costs_summary *summary,
                             size_t struct_size)
{
    if (!costs || !summary)
        return;
    const kvs_curve *read = &costs->curves[KVSCHED_IO_READ];
    const kvs_curve *write = &costs->curves[KVSCHED_IO_WRITE];
    kvsched_costs_summary result = {.peak_vops = costs->peak_vops,
                                    .capacity_vops = costs->capacity_vops,
                                    .mixed_loads = costs->mixed_loads,
                                    .sizes_bytes = {read->bytes, write->bytes},
                                    .size_count = {read->count, write->count}};
    if (write->count)
        result.io_speed_bytes = ALOR_BLOCK_BYTES * costs->peak_vops /
                                kvsched_costs_vops(costs, KVSCHED_IO_WRITE, ALOR_BLOCK_BYTES);
    kvs_sized_write(summary, struct_size, &result, sizeof result);
}
