// The file system that RocksDB is given. It wraps every file, and notices when a database closes.
#ifndef KVSCHED_ROCKSDB_FILE_SYSTEM_H
#define KVSCHED_ROCKSDB_FILE_SYSTEM_H

#include "account.h"

namespace kvsched
{

std::shared_ptr<Account> account_of(const rocksdb::FileSystem &file_system); // null if not ours

std::unique_ptr<rocksdb::FileSystem>
new_file_system(const std::shared_ptr<rocksdb::FileSystem> &base, std::shared_ptr<Account> account);

// An Env that is `base` in all but its file system.
std::shared_ptr<rocksdb::Env> new_env(rocksdb::Env *base, const std::shared_ptr<Account> &account);

// Wraps a log to detect that its database is closing. RocksDB then waits for the background jobs
// without calling any listener, so a line in the log is the only sign.
std::shared_ptr<rocksdb::Logger> detect_shutdown(std::shared_ptr<rocksdb::Logger> log,
                                                 std::shared_ptr<Account> account);

} // namespace kvsched

#endif
