// What one database pays its volume, and its statistics.
#ifndef KVSCHED_ROCKSDB_ACCOUNT_H
#define KVSCHED_ROCKSDB_ACCOUNT_H

#include <rocksdb/file_system.h>

#include <optional>

#include "ticker.h"
#include "volume.h"

namespace kvsched
{

// The background job of the calling thread, where a listener has named it.
struct Job {
    kvsched_io_job kind;
    uint32_t level;
};
extern thread_local std::optional<Job> current_job;

class Account
{
  public:
    static rocksdb::Status open(const std::string &uri, std::shared_ptr<Account> &account);
    ~Account();

    // Pays for an I/O a piece at a time, and calls `send(offset, size)` as each is granted.
    template <typename Send>
    rocksdb::IOStatus send(kvsched_io_op op, uint64_t size_bytes, const rocksdb::IOOptions &options,
                           Send send_piece)
    {
        kvsched_io io = request(op, size_bytes, options);
        return send_request(io, options, send_piece);
    }

    // Pays for all of an I/O that can't be sent in pieces.
    rocksdb::IOStatus pay(kvsched_io_op op, uint64_t size_bytes, const rocksdb::IOOptions &options);

    // The same for one that must not fail: past its deadline it is charged as debt.
    void settle(kvsched_io_op op, uint64_t size_bytes, const rocksdb::IOOptions &options);

    // While a database closes, its I/O goes at once and is charged as debt.
    void set_closing(bool closing);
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
    kvsched_io request(kvsched_io_op op, uint64_t size_bytes,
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
    void each_stats(const std::function<void(const kvsched_stats &)> &visit) const;
    bool write_stats_file() const;

    Settings settings_ = {};
    std::shared_ptr<Volume> volume_;
    uint64_t tenant_ = 0;
    std::atomic<bool> closing_{false};
    std::atomic<double> debt_{0};
    std::atomic<uint64_t> job_bytes_[KVSCHED_JOB_COMPACTION + 1] = {};
    std::atomic<uint64_t> buffered_misses_{0}, timeouts_{0}, hurried_{0};
    std::optional<Ticker> stats_writer_;
};

} // namespace kvsched

#endif
