/* The stabilizer's options, and the volumes' presets. */
#ifndef KVS_IOPS_STABILIZER_CONTRACT_H
#define KVS_IOPS_STABILIZER_CONTRACT_H

#include <libkvsched/stabilizer.h>

/* Checks the caller's options and applies their preset. `*policy` becomes the one that they name.
 */
kvsched_status kvs_contract_load(kvsched_stabilizer_options *ours, kvsched_io_policy *policy,
                                 const kvsched_stabilizer_options *theirs, kvsched_error *error);

extern const kvsched_io_policy kvs_reserve_policy, kvs_windows_policy;

#endif
