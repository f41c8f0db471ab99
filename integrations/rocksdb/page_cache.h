// Which buffered reads reached the device.
//
// Nothing tells that beforehand, but the kernel counts the bytes that each thread has fetched, its
// readahead and page faults included. Asking costs a system call, so a thread asks after every read
// only while it finds misses, and ever more seldom while it finds none.
#ifndef KVSCHED_ROCKSDB_PAGE_CACHE_H
#define KVSCHED_ROCKSDB_PAGE_CACHE_H

#include <sys/resource.h>

#include <algorithm>
#include <cstdint>

namespace kvsched
{

class PageCacheMeter
{
  public:
    struct Misses {
        uint64_t count, each_bytes;
    };

    // Take it before the read, as a thread's first call sets the mark that it counts from.
    static PageCacheMeter &of_this_thread()
    {
        thread_local PageCacheMeter meter;
        return meter;
    }

    // The kernel counts direct reads too.
    void discount(uint64_t size_bytes)
    {
        explained_bytes_ += size_bytes;
    }

    // Call it after each read or batch. Misses may be told up to `longest_gap` reads late.
    Misses after_reads(uint64_t reads, uint64_t size_bytes)
    {
        reads_ += reads;
        asked_bytes_ += size_bytes;
        if (reads_ < gap_ && asked_bytes_ < most_unchecked_bytes)
            return {};
        uint64_t fetched = fetched_bytes();
        // The bound keeps out most of what the thread read from other files.
        uint64_t missed = std::min(fetched - std::min(explained_bytes_, fetched),
                                   asked_bytes_ + most_readahead_bytes);
        uint64_t typical = asked_bytes_ / reads_ + page_bytes;
        uint64_t count = std::clamp<uint64_t>((missed + typical / 2) / typical, 1, reads_);
        gap_ = missed ? 1 : std::min(2 * gap_, longest_gap);
        explained_bytes_ = fetched;
        reads_ = asked_bytes_ = 0;
        return missed ? Misses{count, missed / count} : Misses{};
    }

  private:
    static constexpr uint64_t page_bytes = 4096, longest_gap = 64;
    static constexpr uint64_t most_unchecked_bytes = 512 << 10, most_readahead_bytes = 8 << 20;

    static uint64_t fetched_bytes()
    {
        rusage usage = {};
        getrusage(RUSAGE_THREAD, &usage);
        return uint64_t(usage.ru_inblock) * 512;
    }

    uint64_t explained_bytes_ = fetched_bytes();
    uint64_t reads_ = 0, asked_bytes_ = 0, gap_ = 1;
};

} // namespace kvsched

#endif
