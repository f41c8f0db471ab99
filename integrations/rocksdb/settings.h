// The options in a kvsched:// URI, sorted into the tables that they belong to.
#ifndef KVSCHED_ROCKSDB_SETTINGS_H
#define KVSCHED_ROCKSDB_SETTINGS_H

#include <libkvsched/tenants.h>
#include <rocksdb/status.h>

#include <map>
#include <string>

namespace kvsched
{

using Pairs = std::map<std::string, std::string>;

struct Settings {
    // The volume's
    kvsched_stabilizer_options contract;
    kvsched_tenants_options scheduler;
    Pairs volume_pairs; // those two as they were given
    std::string share;

    // The database's
    kvsched_tenant_options terms;
    std::string buffered_reads, stats_path;
    uint64_t stats_period_ns;
};

rocksdb::Status read_uri(const std::string &uri, Settings &settings);

// Applies NAME=VALUE pairs to a contract. Other options are refused.
rocksdb::Status amend_contract(const std::string &text, kvsched_stabilizer_options &contract);

rocksdb::Status invalid(const std::string &message);

} // namespace kvsched

#endif
