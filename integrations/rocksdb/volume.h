// One contract, and the threads that wait for its tokens. This gives the library a clock.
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

class Volume
{
  public:
    // Makes a volume, or finds the one that `settings.share` names.
    static rocksdb::Status open(const Settings &settings, std::shared_ptr<Volume> &volume);
    ~Volume();

    rocksdb::Status change_contract(const std::string &text);

    // These do nothing on a volume that isn't shared.
    rocksdb::Status add_tenant(const kvsched_tenant_options &terms, uint64_t &tenant);
    void remove_tenant(uint64_t tenant);

    // Blocks until the request's next piece is granted, and is false if the deadline comes first.
    // While `hurried` is set it doesn't wait: the request is charged as debt.
    bool acquire(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &hurried);
    void release(kvsched_io &io);

    // Has the waiters look at their `hurried` again.
    void rouse();

    // The stabilizer is given the greatest debt of any source.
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
    bool await(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &hurried);
    void dispatch();
    void keep_time();

    kvsched_stabilizer *stabilizer_ = nullptr;
    kvsched_tenants *tenants_ = nullptr;
    Pairs founding_pairs_;
    std::atomic<uint64_t> last_tenant_{0};
    std::atomic<size_t> waiting_{0};

    std::mutex mutex_; // guards the rest, and every poll
    kvsched_stabilizer_options contract_ = {};
    std::map<const void *, double> debts_;
    std::unordered_set<Waiter *> waiters_;
    uint64_t next_ns_ = KVSCHED_NEVER;
    bool stopped_ = false;
    std::condition_variable rescheduled_;
    std::thread timer_;
};

} // namespace kvsched

#endif
