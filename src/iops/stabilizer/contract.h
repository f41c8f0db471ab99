/* The stabilizer's options: their table, and the rules that relate them to each other. */
#ifndef KVS_IOPS_STABILIZER_CONTRACT_H
#define KVS_IOPS_STABILIZER_CONTRACT_H

#include <libkvsched/stabilizer.h>

/* Copies the caller's options to `*loaded`, applies their preset and validates them. `*policy`
 * becomes a copy of the policy that they name. */
kvsched_status kvs_contract_load(kvsched_stabilizer_options *loaded, kvsched_io_policy *policy,
                                 const kvsched_stabilizer_options *given, kvsched_error *error);

#endif
