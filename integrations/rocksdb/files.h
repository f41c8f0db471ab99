// Wrappers that charge a file's I/O to an account.
#ifndef KVSCHED_ROCKSDB_FILES_H
#define KVSCHED_ROCKSDB_FILES_H

#include "account.h"

namespace kvsched
{

// Each replaces `file` with its wrapper.
void charge_to(const std::shared_ptr<Account> &account,
               std::unique_ptr<rocksdb::FSRandomAccessFile> &file, uint64_t size_bytes);
void charge_to(const std::shared_ptr<Account> &account,
               std::unique_ptr<rocksdb::FSSequentialFile> &file);
void charge_to(const std::shared_ptr<Account> &account,
               std::unique_ptr<rocksdb::FSWritableFile> &file);
void charge_to(const std::shared_ptr<Account> &account,
               std::unique_ptr<rocksdb::FSDirectory> &file);

} // namespace kvsched

#endif
