// Estimates which buffered reads missed the page cache, and so reached the device.
//
// That can't be known beforehand, but the kernel counts the bytes that each thread has fetched,
// including readahead and page faults. Reading the count costs a system call. So a thread checks
// after every read while it finds misses, and backs off exponentially while it finds none.
#ifndef KVSCHED_ROCKSDB_PAGE_CACHE_H
#define KVSCHED_ROCKSDB_PAGE_CACHE_H

#include <sys/resource.h>

#include <algorithm>
#include <cassert>
#include <cstdint>

namespace kvsched
{

// Each thread has its own. Invariant between calls: reads_ < check_interval_ <= max_check_interval.
class PageCacheMeter
{
  public:
    struct Misses {
        uint64_t count, each_bytes;
    };

    // Call this before the read, because a thread's first call records the baseline.
    static PageCacheMeter &of_this_thread()
    {
        thread_local PageCacheMeter meter;
        return meter;
    }

    // Excludes a direct read, which the kernel counts too but which is charged already.
    void discount(uint64_t size_bytes)
    {
        accounted_bytes_ += size_bytes;
    }

    // Call it after each read or batch. A miss may be reported `max_check_interval` reads late.
    Misses after_reads(uint64_t reads, uint64_t size_bytes)
    {
        reads_ += reads;
        requested_bytes_ += size_bytes;
        if (reads_ < check_interval_ && requested_bytes_ < max_unchecked_bytes)
            return {};
        assert(reads_ > 0 && check_interval_ <= max_check_interval);
        uint64_t fetched = fetched_bytes();
        // The bound keeps out most of what the thread read from other files.
        uint64_t missed = std::min(fetched - std::min(accounted_bytes_, fetched),
                                   requested_bytes_ + max_readahead_bytes);
        // A read that is not aligned fetches about one page more than it asks for.
        uint64_t typical = requested_bytes_ / reads_ + page_bytes;
        uint64_t count = std::clamp<uint64_t>((missed + typical / 2) / typical, 1, reads_);
        check_interval_ = missed ? 1 : std::min(2 * check_interval_, max_check_interval);
        accounted_bytes_ = fetched;
        reads_ = requested_bytes_ = 0;
        return missed ? Misses{count, missed / count} : Misses{};
    }

  private:
    // The page size of x86-64. It only affects the estimate of how many reads missed.
    static constexpr uint64_t page_bytes = 4096;
    // Linux counts `ru_inblock` in sectors of this size, whatever the device.
    static constexpr uint64_t sector_bytes = 512;
    // Arbitrary bounds on the reads, and on their bytes, between two checks. They trade system
    // calls against how far uncharged misses can overdraw the volume.
    static constexpr uint64_t max_check_interval = 64, max_unchecked_bytes = 512 << 10;
    // An arbitrary bound, well above Linux's default readahead of 128 KiB.
    static constexpr uint64_t max_readahead_bytes = 8 << 20;

    static uint64_t fetched_bytes()
    {
        rusage usage = {};
        getrusage(RUSAGE_THREAD, &usage);
        return uint64_t(usage.ru_inblock) * sector_bytes;
    }

    uint64_t accounted_bytes_ = fetched_bytes(); // how much of the kernel's count is charged
    uint64_t reads_ = 0, requested_bytes_ = 0;   // since the last check
    uint64_t check_interval_ = 1;                // in reads
};

} // namespace kvsched

#endif
