// A volume's scheduler, and the threads that wait for its tokens. It supplies the library's clock.
#ifndef KVSCHED_ROCKSDB_VOLUME_H
#define KVSCHED_ROCKSDB_VOLUME_H

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <unordered_set>

#include "settings.h"

namespace kvsched
{

using Clock = std::chrono::steady_clock;

// Invariants:
// - `stabilizer_` is never null once the volume is open. If `tenants_` is set, all I/O is submitted
//   there, and otherwise to the stabilizer.
// - The `context` of every queued request is a Waiter on the stack of a thread inside acquire().
// - Every poll and cancel runs under `mutex_`, so a waiter that is not `granted` is still queued.
// - While `mutex_` is free, `waiting_` is the size of `waiters_`.
// - The timer thread wakes by `next_poll_ns_`.
class Volume
{
  public:
    // Makes a volume, or finds the one that `settings.share` names.
    static rocksdb::Status open(const Settings &settings, std::shared_ptr<Volume> &volume);
    ~Volume();

    rocksdb::Status change_contract(const std::string &text);

    // These do nothing on a volume that isn't shared.
    rocksdb::Status add_tenant(const kvsched_tenant_options &options, uint64_t &tenant);
    void remove_tenant(uint64_t tenant);

    // Blocks until the request's next piece is granted, or returns false at the deadline.
    // While `closing` is set it doesn't wait, and later I/O repays the tokens.
    bool acquire(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &closing);

    // Ends a granted piece.
    void release(kvsched_io &io);

    // Wakes the waiters so that they check their `closing` flags again.
    void wake_waiters();

    // Sets one source's compaction debt. The stabilizer is given the greatest of all sources.
    void set_debt(const void *source, double debt);

    kvsched_stabilizer *stabilizer() const
    {
        return stabilizer_;
    }

    // Null unless the volume is shared.
    kvsched_tenants *tenants() const
    {
        return tenants_;
    }

  private:
    struct Waiter {
        std::condition_variable woken;
        bool granted = false;
    };

    static rocksdb::Status create(const Settings &settings, std::shared_ptr<Volume> &volume);
    kvsched_status submit(kvsched_io &io);
    bool await(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &closing);
    void dispatch();
    void run_timer();

    kvsched_stabilizer *stabilizer_ = nullptr;
    kvsched_tenants *tenants_ = nullptr;
    OptionMap initial_options_; // from the URI that created the volume
    std::atomic<uint64_t> last_tenant_{0};
    std::atomic<size_t> waiting_{0}; // lets release() skip the lock when nobody waits

    std::mutex mutex_; // guards the rest, and every poll
    kvsched_stabilizer_options contract_ = {};
    std::map<const void *, double> debts_; // by source; each is above 0
    std::unordered_set<Waiter *> waiters_;
    uint64_t next_poll_ns_ = KVSCHED_NEVER;
    bool stopped_ = false;
    std::condition_variable rescheduled_; // wakes the timer thread
    std::thread timer_;
};

} // namespace kvsched

#endif
