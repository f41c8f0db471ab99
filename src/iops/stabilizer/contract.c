#include "iops/stabilizer/contract.h"

#include <math.h>
#include <string.h>

#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/sized.h"

#define KIB 1024.0
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)

/* What a preset offers for the fields that the user left 0. */
typedef struct terms {
    double iops, bandwidth, burst_iops, burst_credits;
} terms;

static terms custom_terms(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (terms){0};
}

static terms gp2_terms(const kvsched_stabilizer_options *options)
{
    double gib = ceil((double)options->volume_bytes / GIB);
    double iops = gib > 0 ? fmin(fmax(3 * gib, 100), 16000) : 0;
    iops = options->paid_iops > 0 ? options->paid_iops : iops;
    /* Volumes between 170 and 334 GiB reach the higher figure only while they have credits. */
    double bandwidth = (iops >= 3 * 334 ? 250 : 128) * MIB;
    return iops < 3000 ? (terms){iops, bandwidth, 3000, 5.4e6} : (terms){iops, bandwidth};
}

static terms gp3_terms(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (terms){3000, 125 * MIB};
}

static terms provisioned_terms(const kvsched_stabilizer_options *options)
{
    double iops = options->paid_iops;
    return (terms){0, iops > 32000 ? iops * 16 * KIB : fmin(iops * 256 * KIB, 500 * MIB)};
}

static terms azure_terms(const kvsched_stabilizer_options *options)
{
    (void)options;
    return (terms){3000, 125e6};
}

static const struct preset {
    const char *name;
    terms (*terms)(const kvsched_stabilizer_options *options);
} presets[] = {
    {"custom", custom_terms},   {"gp2", gp2_terms},         {"gp3", gp3_terms},
    {"io1", provisioned_terms}, {"io2", provisioned_terms}, {"azure-premium-v2", azure_terms},
};

static const kvsched_io_policy *const policies[] = {&kvs_reserve_policy, &kvs_windows_policy, NULL};

static const char *preset_name(size_t index)
{
    return index < KVS_COUNT(presets) ? presets[index].name : NULL;
}

static const char *policy_name(size_t index)
{
    return policies[index] ? policies[index]->name : NULL;
}

#define AT(field) offsetof(kvsched_stabilizer_options, field)
static const kvsched_option table[] = {
    {"volume", KVSCHED_OPTION_CHOICE, AT(volume), "custom",
     "The kind of volume, which fills in the rest of the contract", .choice = preset_name},
    {"volume_size", KVSCHED_OPTION_BYTES, AT(volume_bytes), NULL,
     "The volume's size, from which gp2 derives its rates"},
    {"paid_iops", KVSCHED_OPTION_REAL, AT(paid_iops), NULL, "The I/Os a second that were paid for",
     0, 1e12},
    {"bandwidth", KVSCHED_OPTION_BYTES, AT(bandwidth_bytes), NULL,
     "The bytes a second that were paid for; 0 is the preset's, or no limit"},
    {"io_unit", KVSCHED_OPTION_BYTES, AT(io_unit_bytes), "256KiB",
     "An I/O costs a token for each of these begun", 512, GIB},
    {"burst_iops", KVSCHED_OPTION_REAL, AT(burst_iops), NULL, "The IOPS while burst credits last",
     0, 1e12},
    {"burst_credits", KVSCHED_OPTION_REAL, AT(burst_credits), NULL,
     "The most unused tokens that the volume saves up", 0, 1e12},
    {"burst_balance", KVSCHED_OPTION_REAL, AT(burst_balance), "1",
     "The share of the burst credits that is left at the start", 0, 1},
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "reserve", "How the priorities share the tokens",
     .choice = policy_name},
    {"margin", KVSCHED_OPTION_DURATION, AT(margin_ns), "10ms",
     "How long after its grant an I/O may reach the volume", 0, 5e8},
    {"piece", KVSCHED_OPTION_BYTES, AT(piece_bytes), NULL,
     "Split an I/O that is larger than this; 0 splits only what the bucket can't hold"},
    {"reserve", KVSCHED_OPTION_REAL, AT(reserve), "0.95",
     "The share of the bucket that the background leaves to the foreground", 0, 1},
    {"floor", KVSCHED_OPTION_REAL, AT(floor), "0.05",
     "The share of the volume that the background gets whatever the load", 0, 0.95},
    {"max_floor", KVSCHED_OPTION_REAL, AT(max_floor), "0.8",
     "What the floor rises to as writes come near stalling", 0, 0.95},
    {"debt_tolerance", KVSCHED_OPTION_REAL, AT(debt_tolerance), "0.25",
     "The compaction debt, as a share of a stall, at which the floor starts to rise", 0, 0.85},
    {NULL},
};

void kvsched_stabilizer_options_init(kvsched_stabilizer_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, table);
}

static void apply_preset(kvsched_stabilizer_options *options)
{
    const struct preset *preset = presets;
    while (strcmp(preset->name, options->volume) != 0)
        preset++;
    terms offered = preset->terms(options);
    if (options->paid_iops == 0)
        options->paid_iops = offered.iops;
    if (options->bandwidth_bytes == 0)
        options->bandwidth_bytes = (uint64_t)offered.bandwidth;
    if (options->burst_iops == 0)
        options->burst_iops = offered.burst_iops;
    if (options->burst_credits == 0)
        options->burst_credits = offered.burst_credits;
}

static kvsched_status check_contract(const kvsched_stabilizer_options *options,
                                     kvsched_error *error)
{
    if (options->paid_iops == 0)
        return KVS_INVALID(error, "paid_iops: the volume \"%s\" needs it%s", options->volume,
                           strcmp(options->volume, "gp2") != 0 ? "" : ", or volume_size");
    if (options->paid_iops < 1)
        return KVS_INVALID(error, "paid_iops: %g is below the least allowed, 1",
                           options->paid_iops);
    if (options->bandwidth_bytes && options->bandwidth_bytes < 4096)
        return KVS_INVALID(error, "bandwidth: %g bytes a second is below the least allowed, 4KiB",
                           (double)options->bandwidth_bytes);
    if (options->piece_bytes % 4096)
        return KVS_INVALID(error, "piece: %.0f is not a multiple of 4KiB",
                           (double)options->piece_bytes);
    if ((options->burst_iops > 0) != (options->burst_credits > 0))
        return KVS_INVALID(error, "burst_iops and burst_credits: give both or neither");
    if (options->burst_iops > 0 && options->burst_iops < options->paid_iops)
        return KVS_INVALID(error, "burst_iops: %g is below paid_iops, %g", options->burst_iops,
                           options->paid_iops);
    if (options->max_floor < options->floor)
        return KVS_INVALID(error, "max_floor: %g is below floor, %g", options->max_floor,
                           options->floor);
    return KVSCHED_OK;
}

static kvsched_status find_policy(const kvsched_stabilizer_options *options,
                                  kvsched_io_policy *policy, kvsched_error *error)
{
    const kvsched_io_policy *chosen = options->custom_policy;
    for (size_t i = 0; !chosen && policies[i]; i++)
        chosen = strcmp(policies[i]->name, options->policy) != 0 ? NULL : policies[i];
    KVS_TRY(kvs_sized_read(policy, sizeof *policy, chosen, "custom_policy", error));
    if (!policy->name || !policy->ready_ns)
        return KVS_INVALID(error, "custom_policy: name and ready_ns must be set");
    return KVSCHED_OK;
}

kvsched_status kvs_contract_load(kvsched_stabilizer_options *ours, kvsched_io_policy *policy,
                                 const kvsched_stabilizer_options *theirs, kvsched_error *error)
{
    KVS_TRY(
        kvs_options_load(&ours->base, sizeof *ours, table, (const kvsched_options *)theirs, error));
    apply_preset(ours);
    KVS_TRY(check_contract(ours, error));
    return find_policy(ours, policy, error);
}
