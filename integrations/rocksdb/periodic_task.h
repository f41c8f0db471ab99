// A thread that runs a task at once, and then again after each period until it is destroyed.
#ifndef KVSCHED_ROCKSDB_PERIODIC_TASK_H
#define KVSCHED_ROCKSDB_PERIODIC_TASK_H

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace kvsched
{

class PeriodicTask
{
  public:
    PeriodicTask(std::chrono::nanoseconds period, std::function<void()> task)
        : thread_([this, period, task = std::move(task)] {
              do
                  task();
              while (sleep_for(period));
          })
    {
    }

    ~PeriodicTask()
    {
        std::unique_lock lock(mutex_);
        stopped_ = true;
        lock.unlock();
        woken_.notify_one();
        thread_.join();
    }

  private:
    // Returns false once the task is to stop.
    bool sleep_for(std::chrono::nanoseconds period)
    {
        std::unique_lock lock(mutex_);
        return !woken_.wait_for(lock, period, [this] { return stopped_; });
    }

    std::mutex mutex_;
    std::condition_variable woken_;
    bool stopped_ = false;
    std::thread thread_; // last, because it starts to use the other members at once
};

} // namespace kvsched

#endif
