#include "iops/stabilizer/contract.h"

#include <string.h>

#include "core/error.h"
#include "core/options.h"
#include "core/sized.h"
#include "iops/io.h"
#include "iops/stabilizer/policies/registry.h"
#include "iops/stabilizer/presets.h"

#define AT(field) offsetof(kvsched_stabilizer_options, field)
static const kvsched_option option_table[] = {
    {"volume", KVSCHED_OPTION_CHOICE, AT(volume), "custom",
     "The kind of volume, which fills in the rest of the contract", .choice = kvs_preset_name},
    {"volume_size", KVSCHED_OPTION_BYTES, AT(volume_bytes), NULL,
     "The volume's size, from which gp2 derives its rates"},
    {"paid_iops", KVSCHED_OPTION_REAL, AT(paid_iops), NULL, "The I/Os a second that were paid for",
     0, 1e12},
    {"bandwidth", KVSCHED_OPTION_BYTES, AT(bandwidth_bytes), NULL,
     "The bytes a second that were paid for; 0 is the preset's, or no limit"},
    {"io_unit", KVSCHED_OPTION_BYTES, AT(io_unit_bytes), "256KiB",
     "An I/O costs its size in these units, rounded up", 512, 0x1p30},
    {"burst_iops", KVSCHED_OPTION_REAL, AT(burst_iops), NULL, "The IOPS while burst credits last",
     0, 1e12},
    {"burst_credits", KVSCHED_OPTION_REAL, AT(burst_credits), NULL,
     "The most unused tokens that the volume saves up", 0, 1e12},
    {"burst_balance", KVSCHED_OPTION_REAL, AT(burst_balance), "1",
     "The share of the burst credits that is left at the start", 0, 1},
    {"policy", KVSCHED_OPTION_CHOICE, AT(policy), "reserve", "How the priorities share the tokens",
     .choice = kvs_io_policy_name},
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
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

static kvsched_status validate_contract(const kvsched_stabilizer_options *options,
                                        kvsched_error *error)
{
    if (options->paid_iops == 0)
        return KVS_INVALID(error, "paid_iops: the volume \"%s\" needs it%s", options->volume,
                           strcmp(options->volume, "gp2") != 0 ? "" : ", or volume_size");
    if (options->paid_iops < 1)
        return KVS_INVALID(error, "paid_iops: %g is below the least allowed, 1",
                           options->paid_iops);
    if (options->bandwidth_bytes && options->bandwidth_bytes < KVS_IO_ALIGNMENT_BYTES)
        return KVS_INVALID(error, "bandwidth: %g bytes a second is below the least allowed, 4KiB",
                           (double)options->bandwidth_bytes);
    if (options->piece_bytes % KVS_IO_ALIGNMENT_BYTES)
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

static kvsched_status load_policy(const kvsched_stabilizer_options *options,
                                  kvsched_io_policy *policy, kvsched_error *error)
{
    const kvsched_io_policy *chosen =
        options->custom_policy ? options->custom_policy : kvs_io_policy_find(options->policy);
    KVS_TRY(kvs_sized_read(policy, sizeof *policy, chosen, "custom_policy", error));
    if (!policy->name || !policy->ready_ns)
        return KVS_INVALID(error, "custom_policy: name and ready_ns must be set");
    return KVSCHED_OK;
}

kvsched_status kvs_contract_load(kvsched_stabilizer_options *loaded, kvsched_io_policy *policy,
                                 const kvsched_stabilizer_options *given, kvsched_error *error)
{
    KVS_TRY(kvs_options_load(&loaded->base, sizeof *loaded, option_table,
                             (const kvsched_options *)given, error));
    kvs_preset_apply(loaded);
    KVS_TRY(validate_contract(loaded, error));
    return load_policy(loaded, policy, error);
}
