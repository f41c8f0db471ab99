// Records each background thread's job, and reports how near writes are to a stall.
#ifndef KVSCHED_ROCKSDB_LISTENER_H
#define KVSCHED_ROCKSDB_LISTENER_H

#include <rocksdb/env.h>
#include <rocksdb/listener.h>

namespace kvsched
{

// It finds the account through the database's file system. `env` is only kept alive, if given.
std::unique_ptr<rocksdb::EventListener> new_listener(std::shared_ptr<rocksdb::Env> env);

} // namespace kvsched

#endif
