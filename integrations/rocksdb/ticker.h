// A thread that repeats a task until it is destroyed.
#ifndef KVSCHED_ROCKSDB_TICKER_H
#define KVSCHED_ROCKSDB_TICKER_H

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace kvsched
{

class Ticker
{
  public:
    Ticker(std::chrono::nanoseconds period, std::function<void()> task)
        : thread_([this, period, task = std::move(task)] {
              do
                  task();
              while (rest(period));
          })
    {
    }

    ~Ticker()
    {
        std::unique_lock lock(mutex_);
        stopped_ = true;
        lock.unlock();
        woken_.notify_one();
        thread_.join();
    }

  private:
    bool rest(std::chrono::nanoseconds period)
    {
        std::unique_lock lock(mutex_);
        return !woken_.wait_for(lock, period, [this] { return stopped_; });
    }

    std::mutex mutex_;
    std::condition_variable woken_;
    bool stopped_ = false;
    std::thread thread_;
};

} // namespace kvsched

#endif
