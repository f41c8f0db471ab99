// Charges one database's I/O to its volume, and keeps the database's statistics.
#ifndef KVSCHED_ROCKSDB_ACCOUNT_H
#define KVSCHED_ROCKSDB_ACCOUNT_H

#include <rocksdb/file_system.h>

#include <optional>

#include "periodic_task.h"
#include "volume.h"

namespace kvsched
{

// The background job of the calling thread, if the listener has recorded one.
struct Job {
    kvsched_io_job kind;
    uint32_t level; // the one that a compaction reads from
};
extern thread_local std::optional<Job> current_job;

// Any thread may call an account. Invariants:
// - The settings, the volume and the tenant never change once open() has returned.
// - Each granted piece is released exactly once, whether or not its I/O succeeds.
// - No request's job is a prefetch, so every job is an index of `job_bytes_`.
class Account
{
  public:
    static rocksdb::Status open(const std::string &uri, std::shared_ptr<Account> &account);
    ~Account();

    // Charges an I/O piece by piece, and calls `send_piece(offset, size)` as each is granted.
    template <typename Send>
    rocksdb::IOStatus send(kvsched_io_op op, uint64_t size_bytes, const rocksdb::IOOptions &options,
                           Send send_piece)
    {
        kvsched_io io = make_request(op, size_bytes, options);
        return send_request(io, options, send_piece);
    }

    // Waits until all of an I/O is charged, for one that can't be sent in pieces.
    rocksdb::IOStatus charge(kvsched_io_op op, uint64_t size_bytes,
                             const rocksdb::IOOptions &options);

    // Like charge(), for an I/O that must not fail. At its deadline it overdraws the volume.
    void charge_or_overdraw(kvsched_io_op op, uint64_t size_bytes,
                            const rocksdb::IOOptions &options);

    // While a database closes, its I/O doesn't wait, and overdraws the volume if it must.
    void set_closing(bool closing);

    // `debt` is the compaction debt, which is 1 at a write stall. `source` says who measured it.
    void set_debt(const void *source, double debt);

    void count_request(kvsched_io_job job, uint64_t size_bytes);
    void count_buffered_miss();

    std::map<std::string, double> stats() const;
    std::string stats_json() const;
    std::string stats_prometheus() const;

    Volume &volume() const
    {
        return *volume_;
    }

    const Settings &settings() const
    {
        return settings_;
    }

  private:
    kvsched_io make_request(kvsched_io_op op, uint64_t size_bytes,
                            const rocksdb::IOOptions &options) const;
    bool acquire(kvsched_io &io, Clock::time_point deadline);

    template <typename Send>
    rocksdb::IOStatus send_request(kvsched_io &io, const rocksdb::IOOptions &options,
                                   Send send_piece)
    {
        Clock::time_point deadline = deadline_of(options);
        rocksdb::IOStatus status;
        do {
            if (!acquire(io, deadline))
                return rocksdb::IOStatus::TimedOut("kvsched", "no token came in time");
            status = send_piece(io.sent_bytes, io.granted_bytes);
            volume_->release(io);
            io.sent_bytes += io.granted_bytes;
        } while (status.ok() && io.sent_bytes < io.size_bytes);
        return status;
    }

    static Clock::time_point deadline_of(const rocksdb::IOOptions &options);
    void for_each_stats(const std::function<void(const kvsched_stats &)> &visit) const;
    bool write_stats_file() const;

    Settings settings_ = {};
    std::shared_ptr<Volume> volume_;
    uint64_t tenant_ = 0;
    std::atomic<bool> closing_{false};
    std::atomic<double> debt_{0}; // the latest from any source, for the statistics
    std::atomic<uint64_t> job_bytes_[KVSCHED_JOB_COMPACTION + 1] = {};
    std::atomic<uint64_t> buffered_misses_{0}, timeouts_{0}, no_wait_ios_{0};
    std::optional<PeriodicTask> stats_writer_;
};

} // namespace kvsched

#endif
