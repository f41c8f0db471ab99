// A file system that delays I/O as a cloud volume does: a first-come token bucket, one second deep,
// in which an I/O costs its size in units, rounded up. It shares no code with libkvsched, so it
// is an independent check of it. Buffered reads count as cached, and buffered writes reach the
// volume when they are synced.
#ifndef BENCH_ROCKSDB_EMULATED_VOLUME_H
#define BENCH_ROCKSDB_EMULATED_VOLUME_H

#include <rocksdb/file_system.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>

namespace emulated
{

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;
using rocksdb::Slice;

// The most that Amazon EBS counts as one I/O on an SSD volume.
constexpr uint64_t unit_bytes = 256 << 10;

// Added to every I/O, on top of the real file system's time. It is an arbitrary stand-in for the
// latency of a device.
constexpr std::chrono::microseconds service_time(120);

// Invariant: `tokens_` is at most `rate_`. Below 0 it is the backlog that a new I/O waits behind.
class Bucket
{
  public:
    struct Usage {
        uint64_t ios, tokens, throttled;
    };

    explicit Bucket(double paid_iops) : rate_(paid_iops), tokens_(paid_iops)
    {
    }

    // Blocks for as long as the volume would take over one I/O.
    void admit(uint64_t size_bytes)
    {
        uint64_t cost = std::max<uint64_t>((size_bytes + unit_bytes - 1) / unit_bytes, 1);
        std::unique_lock lock(mutex_);
        auto now = std::chrono::steady_clock::now();
        tokens_ =
            std::min(tokens_ + Seconds(now - refilled_at_).count() * rate_, rate_) - double(cost);
        refilled_at_ = now;
        Seconds delay(std::max(-tokens_, 0.0) / rate_);
        usage_ = {usage_.ios + 1, usage_.tokens + cost, usage_.throttled + (tokens_ < 0)};
        lock.unlock();
        std::this_thread::sleep_for(delay + service_time);
    }

    Usage usage()
    {
        std::lock_guard lock(mutex_);
        return usage_;
    }

  private:
    using Seconds = std::chrono::duration<double>;

    std::mutex mutex_;
    double rate_, tokens_;
    std::chrono::steady_clock::time_point refilled_at_ = std::chrono::steady_clock::now();
    Usage usage_ = {};
};

class ReadableFile : public rocksdb::FSRandomAccessFileOwnerWrapper
{
  public:
    ReadableFile(std::unique_ptr<FSRandomAccessFile> file, Bucket &bucket, uint64_t size_bytes)
        : FSRandomAccessFileOwnerWrapper(std::move(file)), bucket_(bucket), size_bytes_(size_bytes)
    {
    }

    IOStatus Read(uint64_t offset, size_t size, const IOOptions &options, Slice *result,
                  char *scratch, IODebugContext *debug) const override
    {
        if (use_direct_io() && offset < size_bytes_)
            bucket_.admit(std::min(size, size_bytes_ - offset));
        return target()->Read(offset, size, options, result, scratch, debug);
    }

    IOStatus MultiRead(rocksdb::FSReadRequest *requests, size_t count, const IOOptions &options,
                       IODebugContext *debug) override
    {
        // NOLINTNEXTLINE(bugprone-parent-virtual-call): the base class calls Read() for each.
        return FSRandomAccessFile::MultiRead(requests, count, options, debug);
    }

  private:
    Bucket &bucket_;
    uint64_t size_bytes_;
};

class WritableFile : public rocksdb::FSWritableFileOwnerWrapper
{
  public:
    WritableFile(std::unique_ptr<FSWritableFile> file, Bucket &bucket)
        : FSWritableFileOwnerWrapper(std::move(file)), bucket_(bucket)
    {
    }

    using FSWritableFileOwnerWrapper::Append;
    IOStatus Append(const Slice &data, const IOOptions &options, IODebugContext *debug) override
    {
        dirty_bytes_ += data.size();
        return target()->Append(data, options, debug);
    }

    using FSWritableFileOwnerWrapper::PositionedAppend;
    IOStatus PositionedAppend(const Slice &data, uint64_t offset, const IOOptions &options,
                              IODebugContext *debug) override
    {
        bucket_.admit(data.size());
        return target()->PositionedAppend(data, offset, options, debug);
    }

    IOStatus RangeSync(uint64_t offset, uint64_t size, const IOOptions &options,
                       IODebugContext *debug) override
    {
        uint64_t written = std::min<uint64_t>(size, dirty_bytes_);
        dirty_bytes_ -= written;
        bucket_.admit(written);
        return target()->RangeSync(offset, size, options, debug);
    }

    IOStatus Sync(const IOOptions &options, IODebugContext *debug) override
    {
        bucket_.admit(dirty_bytes_.exchange(0));
        return target()->Sync(options, debug);
    }

  private:
    Bucket &bucket_;
    std::atomic<uint64_t> dirty_bytes_{0};
};

class Volume : public rocksdb::FileSystemWrapper
{
  public:
    explicit Volume(double paid_iops) : FileSystemWrapper(Default()), bucket_(paid_iops)
    {
    }

    const char *Name() const override
    {
        return "EmulatedVolume";
    }

    Bucket::Usage usage()
    {
        return bucket_.usage();
    }

    IOStatus NewRandomAccessFile(const std::string &name, const rocksdb::FileOptions &options,
                                 std::unique_ptr<rocksdb::FSRandomAccessFile> *file,
                                 IODebugContext *debug) override
    {
        uint64_t size_bytes = 0;
        IOStatus status = target()->GetFileSize(name, {}, &size_bytes, debug);
        if (status.ok())
            status = target()->NewRandomAccessFile(name, options, file, debug);
        if (status.ok())
            *file = std::make_unique<ReadableFile>(std::move(*file), bucket_, size_bytes);
        return status;
    }

    IOStatus NewWritableFile(const std::string &name, const rocksdb::FileOptions &options,
                             std::unique_ptr<rocksdb::FSWritableFile> *file,
                             IODebugContext *debug) override
    {
        IOStatus status = target()->NewWritableFile(name, options, file, debug);
        if (status.ok())
            *file = std::make_unique<WritableFile>(std::move(*file), bucket_);
        return status;
    }

  private:
    Bucket bucket_;
};

} // namespace emulated

#endif
