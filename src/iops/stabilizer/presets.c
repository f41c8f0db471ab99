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
static const double gp2_iops_per_gib = 3, gp2_min_iops = 100, gp2_max_iops = 16000;
static const double gp2_burst_iops = 3000, gp2_burst_credits = 5.4e6;
/* Volumes between 170 and 334 GiB reach the higher bandwidth only while they have credits. */
static const double gp2_large_gib = 334;
static const double gp2_small_bandwidth = 128 * MIB, gp2_large_bandwidth = 250 * MIB;
static const double gp3_iops = 3000, gp3_bandwidth = 125 * MIB;
/* io1 and io2 have one rule up to this many IOPS, and another above it. */
static const double provisioned_tier_iops = 32000;
static const double low_tier_io_bytes = 256 * KIB, low_tier_max_bandwidth = 500 * MIB;
static const double high_tier_io_bytes = 16 * KIB;
static const double azure_iops = 3000, azure_bandwidth = 125e6;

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
    double iops = gib > 0 ? fmin(fmax(gp2_iops_per_gib * gib, gp2_min_iops), gp2_max_iops) : 0;
    iops = options->paid_iops > 0 ? options->paid_iops : iops;
    double bandwidth =
        iops >= gp2_iops_per_gib * gp2_large_gib ? gp2_large_bandwidth : gp2_small_bandwidth;
    if (iops < gp2_burst_iops)
        return (volume_limits){iops, bandwidth, gp2_burst_iops, gp2_burst_credits};
    return (volume_limits){iops, bandwidth};
}

static volume_limits gp3_limits(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (volume_limits){gp3_iops, gp3_bandwidth};
}

static volume_limits provisioned_limits(const kvsched_stabilizer_options *options)
{
    double iops = options->paid_iops;
    if (iops > provisioned_tier_iops)
        return (volume_limits){.bandwidth = iops * high_tier_io_bytes};
    return (volume_limits){.bandwidth = fmin(iops * low_tier_io_bytes, low_tier_max_bandwidth)};
}

static volume_limits azure_limits(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (volume_limits){azure_iops, azure_bandwidth};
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
