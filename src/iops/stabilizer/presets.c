#include "iops/stabilizer/presets.h"

#include <math.h>
#include <string.h>

#include "core/check.h"
#include "core/memory.h"

#define KIB 1024.0
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

/* The vendors' published limits, as tabulated in docs/io-scheduling.md. Bandwidths are in bytes a
 * second. */
static const double GP2_IOPS_PER_GIB = 3, GP2_MIN_IOPS = 100, GP2_MAX_IOPS = 16000;
static const double GP2_BURST_IOPS = 3000, GP2_BURST_CREDITS = 5.4e6;
/* Volumes between 170 and 334 GiB reach the higher bandwidth only while they have credits. */
static const double GP2_LARGE_GIB = 334;
static const double GP2_SMALL_BANDWIDTH = 128 * MIB, GP2_LARGE_BANDWIDTH = 250 * MIB;
static const double GP3_IOPS = 3000, GP3_BANDWIDTH = 125 * MIB;
/* io1 and io2 have one rule up to this many IOPS, and another above it. */
static const double PROVISIONED_TIER_IOPS = 32000;
static const double LOW_TIER_IO_BYTES = 256 * KIB, LOW_TIER_MAX_BANDWIDTH = 500 * MIB;
static const double HIGH_TIER_IO_BYTES = 16 * KIB;
static const double AZURE_IOPS = 3000, AZURE_BANDWIDTH = 125e6;

typedef struct volume_limits {
    double iops, bandwidth, burst_iops, burst_credits;
} volume_limits;

static volume_limits custom_limits(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (volume_limits){0};
}

static volume_limits gp2_limits(const kvsched_stabilizer_options *options)
{
    double gib = ceil((double)options->volume_bytes / GIB);
    double iops = gib > 0 ? fmin(fmax(GP2_IOPS_PER_GIB * gib, GP2_MIN_IOPS), GP2_MAX_IOPS) : 0;
    iops = options->paid_iops > 0 ? options->paid_iops : iops;
    double bandwidth =
        iops >= GP2_IOPS_PER_GIB * GP2_LARGE_GIB ? GP2_LARGE_BANDWIDTH : GP2_SMALL_BANDWIDTH;
    if (iops < GP2_BURST_IOPS)
        return (volume_limits){iops, bandwidth, GP2_BURST_IOPS, GP2_BURST_CREDITS};
    return (volume_limits){iops, bandwidth};
}

static volume_limits gp3_limits(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (volume_limits){GP3_IOPS, GP3_BANDWIDTH};
}

static volume_limits provisioned_limits(const kvsched_stabilizer_options *options)
{
    double iops = options->paid_iops;
    if (iops > PROVISIONED_TIER_IOPS)
        return (volume_limits){.bandwidth = iops * HIGH_TIER_IO_BYTES};
    return (volume_limits){.bandwidth = fmin(iops * LOW_TIER_IO_BYTES, LOW_TIER_MAX_BANDWIDTH)};
}

static volume_limits azure_limits(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (volume_limits){AZURE_IOPS, AZURE_BANDWIDTH};
}

static const struct preset {
    const char *name;
    volume_limits (*limits_for)(const kvsched_stabilizer_options *options);
} presets[] = {
    {"custom", custom_limits},   {"gp2", gp2_limits},         {"gp3", gp3_limits},
    {"io1", provisioned_limits}, {"io2", provisioned_limits}, {"azure-premium-v2", azure_limits},
};

const char *kvs_preset_name(size_t index)
{
    return index < KVS_COUNT(presets) ? presets[index].name : NULL;
}

void kvs_preset_apply(kvsched_stabilizer_options *options)
{
    size_t index = 0;
    while (index < KVS_COUNT(presets) && strcmp(presets[index].name, options->volume) != 0)
        index++;
    assert(index < KVS_COUNT(presets));
    volume_limits offered = presets[index].limits_for(options);
    if (options->paid_iops == 0)
        options->paid_iops = offered.iops;
    if (options->bandwidth_bytes == 0)
        options->bandwidth_bytes = (uint64_t)offered.bandwidth;
    if (options->burst_iops == 0)
        options->burst_iops = offered.burst_iops;
    if (options->burst_credits == 0)
        options->burst_credits = offered.burst_credits;
}
