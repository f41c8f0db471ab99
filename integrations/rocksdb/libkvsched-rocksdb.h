// Schedules a stock RocksDB's I/O on a volume with paid IOPS. docs/rocksdb.md is the guide.
//
// Loading the library also registers the file system "kvsched://..." and the listener "kvsched"
// with RocksDB's ObjectLibrary, for programs that take those from their configuration.
#ifndef LIBKVSCHED_ROCKSDB_H
#define LIBKVSCHED_ROCKSDB_H

#include <rocksdb/options.h>

#include <map>
#include <memory>
#include <string>

namespace kvsched
{

class Account;

// One database's place on a volume. Copies refer to the same place, and threads may share them.
class __attribute__((visibility("default"))) RocksDbPlugin
{
  public:
    // Wraps the `env` and any `info_log` of `options`, and adds a listener, which keeps the new Env
    // alive. So add your own listeners to the list rather than replacing it. Attach once for each
    // database. `plugin` may be null. On failure the status names the option at fault, and nothing
    // has changed.
    static rocksdb::Status attach(const std::string &uri, rocksdb::DBOptions *options,
                                  RocksDbPlugin *plugin = nullptr);

    // Changes the volume's options, such as "paid_iops=2000", at once and for all who share it.
    rocksdb::Status change_contract(const std::string &settings) const;

    // Count a request that was served. Only a tenant that reserves `gets` or `puts` needs these.
    void count_get(uint64_t size_bytes) const;
    void count_put(uint64_t size_bytes) const;

    // By name: "rocksdb.debt", "stabilizer.high_tokens", "tenant.vops", ... Empty until attached.
    std::map<std::string, double> stats() const;
    std::string stats_json() const;
    std::string stats_prometheus() const;

  private:
    std::shared_ptr<Account> account_;
};

} // namespace kvsched

#endif
