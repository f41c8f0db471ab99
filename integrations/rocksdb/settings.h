// The options in a kvsched:// URI, sorted into the tables that they belong to.
#ifndef KVSCHED_ROCKSDB_SETTINGS_H
#define KVSCHED_ROCKSDB_SETTINGS_H

#include <libkvsched/tenants.h>
#include <rocksdb/status.h>

#include <map>
#include <string>

namespace kvsched
{

// The text of each option's value, by its name.
using OptionMap = std::map<std::string, std::string>;

struct Settings {
    // Of the volume.
    kvsched_stabilizer_options contract;
    kvsched_tenants_options scheduler;
    OptionMap volume_options; // the text of those two, to compare when a share is opened again
    std::string share;        // empty unless the volume is shared

    // Of the database.
    kvsched_tenant_options tenant;
    std::string buffered_reads, stats_path;
    uint64_t stats_period_ns;
};

rocksdb::Status read_uri(const std::string &uri, Settings &settings);

// Applies NAME=VALUE pairs to a contract. Other options are refused.
rocksdb::Status update_contract(const std::string &text, kvsched_stabilizer_options &contract);

// An InvalidArgument status whose message names the plug-in.
rocksdb::Status invalid(const std::string &message);

} // namespace kvsched

#endif
