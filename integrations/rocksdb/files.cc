#include "files.h"

#include <cassert>
#include <cstring>

#include "page_cache.h"

namespace kvsched
{
namespace
{

using namespace rocksdb;

// How much of a buffered table is written back at a time. This is an arbitrary size, small enough
// that a table reaches the volume in many steps.
constexpr uint64_t table_chunk_bytes = 1 << 20;

// As the end of a range, it covers all that was appended.
constexpr uint64_t end_of_file = UINT64_MAX;

// ---- Reading ----

// Charges the reads of a random-access or a sequential file. A read is charged in only one way:
// in advance, or afterwards by its measured page cache misses, or not at all.
class ReadCharger
{
  public:
    ReadCharger(std::shared_ptr<Account> account, bool direct)
        : account_(std::move(account)), direct_(direct),
          measured_(!direct && account_->settings().buffered_reads == "measured"),
          in_advance_(direct || account_->settings().buffered_reads == "all")
    {
        assert(!(measured_ && in_advance_));
    }

    // Charges a batch that can't be split: each request beforehand, or the misses afterwards.
    template <typename Read>
    IOStatus charge_batch(const FSReadRequest *requests, size_t count, const IOOptions &options,
                          Read read) const
    {
        uint64_t size_bytes = 0;
        for (size_t i = 0; i < count; i++) {
            size_bytes += requests[i].len;
            if (IOStatus status = charge_in_advance(requests[i].len, options); !status.ok())
                return status;
        }
        return charge_misses(size_bytes, count, options, read);
    }

    template <typename Read>
    IOStatus charge_read(uint64_t size_bytes, const IOOptions &options, Read read) const
    {
        if (measured_)
            return charge_misses(size_bytes, 1, options, read);
        if (IOStatus status = charge_in_advance(size_bytes, options); !status.ok())
            return status;
        return read();
    }

    template <typename Read>
    IOStatus charge_misses(uint64_t size_bytes, size_t count, const IOOptions &options,
                           Read read) const
    {
        if (!measured_ || !count)
            return read();
        PageCacheMeter &meter = PageCacheMeter::of_this_thread();
        IOStatus status = read();
        for (auto misses = meter.after_reads(count, size_bytes); misses.count--;) {
            account_->count_buffered_miss();
            account_->charge_or_overdraw(KVSCHED_IO_READ, misses.each_bytes, options);
        }
        return status;
    }

    Account &account() const
    {
        return *account_;
    }

    bool direct() const
    {
        return direct_;
    }

  private:
    IOStatus charge_in_advance(uint64_t size_bytes, const IOOptions &options) const
    {
        if (!in_advance_)
            return IOStatus::OK();
        if (direct_)
            PageCacheMeter::of_this_thread().discount(size_bytes);
        return account_->charge(KVSCHED_IO_READ, size_bytes, options);
    }

    std::shared_ptr<Account> account_;
    bool direct_, measured_, in_advance_;
};

class ChargedRandomAccessFile : public FSRandomAccessFileOwnerWrapper
{
  public:
    ChargedRandomAccessFile(std::unique_ptr<FSRandomAccessFile> file,
                            std::shared_ptr<Account> account, uint64_t size_bytes)
        : FSRandomAccessFileOwnerWrapper(std::move(file)),
          charger_(std::move(account), target()->use_direct_io()), size_bytes_(size_bytes)
    {
    }

    IOStatus Read(uint64_t offset, size_t size, const IOOptions &options, Slice *result,
                  char *scratch, IODebugContext *debug) const override
    {
        if (charger_.direct())
            return read_in_pieces(offset, size, options, result, scratch, debug);
        return charger_.charge_read(size, options, [&] {
            return target()->Read(offset, size, options, result, scratch, debug);
        });
    }

    IOStatus MultiRead(FSReadRequest *requests, size_t count, const IOOptions &options,
                       IODebugContext *debug) override
    {
        auto read = [&] { return target()->MultiRead(requests, count, options, debug); };
        return charger_.charge_batch(requests, count, options, read);
    }

    IOStatus ReadAsync(FSReadRequest &request, const IOOptions &options,
                       std::function<void(const FSReadRequest &, void *)> done, void *argument,
                       void **handle, IOHandleDeleter *deleter, IODebugContext *debug) override
    {
        return charger_.charge_read(within_file(request.offset, request.len), options, [&] {
            return target()->ReadAsync(request, options, done, argument, handle, deleter, debug);
        });
    }

    IOStatus Prefetch(uint64_t offset, size_t size, const IOOptions &options,
                      IODebugContext *debug) override
    {
        return charger_.charge_misses(
            size, 1, options, [&] { return target()->Prefetch(offset, size, options, debug); });
    }

  private:
    // Readahead runs past the end of a table, and the device never sees that part.
    uint64_t within_file(uint64_t offset, uint64_t size) const
    {
        return offset < size_bytes_ ? std::min(size, size_bytes_ - offset) : size;
    }

    IOStatus read_in_pieces(uint64_t offset, size_t size, const IOOptions &options, Slice *result,
                            char *scratch, IODebugContext *debug) const
    {
        uint64_t charged = within_file(offset, size), filled = 0;
        PageCacheMeter &meter = PageCacheMeter::of_this_thread();
        auto read_piece = [&](uint64_t at, uint64_t piece_size) {
            if (filled < at) // the file ended early
                return IOStatus::OK();
            Slice piece;
            IOStatus status =
                target()->Read(offset + at, at + piece_size < charged ? piece_size : size - at,
                               options, &piece, scratch + at, debug);
            if (status.ok() && piece.data() != scratch + at)
                std::memmove(scratch + at, piece.data(), piece.size());
            filled += status.ok() ? piece.size() : 0;
            return status;
        };
        IOStatus status = charger_.account().send(KVSCHED_IO_READ, charged, options, read_piece);
        meter.discount(filled);
        *result = Slice(scratch, status.ok() ? filled : 0);
        return status;
    }

    ReadCharger charger_;
    uint64_t size_bytes_; // of the file; 0 if it is unknown, or reads are buffered
};

class ChargedSequentialFile : public FSSequentialFileOwnerWrapper
{
  public:
    ChargedSequentialFile(std::unique_ptr<FSSequentialFile> file, std::shared_ptr<Account> account)
        : FSSequentialFileOwnerWrapper(std::move(file)),
          charger_(std::move(account), target()->use_direct_io())
    {
    }

    IOStatus Read(size_t size, const IOOptions &options, Slice *result, char *scratch,
                  IODebugContext *debug) override
    {
        return charger_.charge_read(
            size, options, [&] { return target()->Read(size, options, result, scratch, debug); });
    }

    IOStatus PositionedRead(uint64_t offset, size_t size, const IOOptions &options, Slice *result,
                            char *scratch, IODebugContext *debug) override
    {
        return charger_.charge_read(size, options, [&] {
            return target()->PositionedRead(offset, size, options, result, scratch, debug);
        });
    }

  private:
    ReadCharger charger_;
};

// ---- Writing ----

// A buffered append is no I/O until it is synced. A table would then reach the volume in one burst,
// so it is charged and written back a chunk at a time as it grows.
//
// Invariant: `charged_bytes_` <= `buffered_bytes_`, and neither ever falls. Both count from the
// opening of the file, and stay 0 with direct I/O.
class ChargedWritableFile : public FSWritableFileOwnerWrapper
{
  public:
    ChargedWritableFile(std::unique_ptr<FSWritableFile> file, std::shared_ptr<Account> account)
        : FSWritableFileOwnerWrapper(std::move(file)), account_(std::move(account))
    {
    }

    // Without the listener, the only sign of a write stall is that tables get IO_USER during one.
    void SetIOPriority(Env::IOPriority priority) override
    {
        FSWritableFile::SetIOPriority(priority);
        target()->SetIOPriority(priority);
        if (!current_job && priority != Env::IO_TOTAL)
            account_->set_debt(account_.get(), priority == Env::IO_USER);
    }

    IOStatus Append(const Slice &data, const IOOptions &options, IODebugContext *debug) override
    {
        return append(data, options, debug, [&] { return target()->Append(data, options, debug); });
    }

    IOStatus Append(const Slice &data, const IOOptions &options, const DataVerificationInfo &check,
                    IODebugContext *debug) override
    {
        return append(data, options, debug,
                      [&] { return target()->Append(data, options, check, debug); });
    }

    IOStatus PositionedAppend(const Slice &data, uint64_t offset, const IOOptions &options,
                              IODebugContext *debug) override
    {
        auto write = [&](uint64_t at, uint64_t size) {
            return target()->PositionedAppend({data.data() + at, size}, offset + at, options,
                                              debug);
        };
        if (use_direct_io())
            return account_->send(KVSCHED_IO_WRITE, data.size(), options, write);
        return append(data, options, debug, [&] { return write(0, data.size()); });
    }

    // The checksum covers all the data, so this can't go in pieces.
    IOStatus PositionedAppend(const Slice &data, uint64_t offset, const IOOptions &options,
                              const DataVerificationInfo &check, IODebugContext *debug) override
    {
        return append(data, options, debug, [&] {
            return target()->PositionedAppend(data, offset, options, check, debug);
        });
    }

    IOStatus RangeSync(uint64_t offset, uint64_t size, const IOOptions &options,
                       IODebugContext *debug) override
    {
        if (uint64_t due = take_uncharged(offset + size); due > 0)
            charge(due, options);
        return target()->RangeSync(offset, size, options, debug);
    }

    IOStatus Sync(const IOOptions &options, IODebugContext *debug) override
    {
        charge(take_uncharged(end_of_file), options);
        return target()->Sync(options, debug);
    }

    IOStatus Fsync(const IOOptions &options, IODebugContext *debug) override
    {
        charge(take_uncharged(end_of_file), options);
        return target()->Fsync(options, debug);
    }

  private:
    // A sync may come without its file's priority.
    void charge(uint64_t size_bytes, IOOptions options)
    {
        if (options.rate_limiter_priority == Env::IO_TOTAL)
            options.rate_limiter_priority = GetIOPriority();
        account_->charge_or_overdraw(KVSCHED_IO_WRITE, size_bytes, options);
    }

    // Marks the buffered bytes before `end` as charged, and returns how many were not yet. It is
    // atomic because one thread may sync the log while another appends.
    uint64_t take_uncharged(uint64_t end)
    {
        end = std::min<uint64_t>(end, buffered_bytes_);
        uint64_t charged = charged_bytes_;
        assert(charged <= buffered_bytes_);
        while (charged < end && !charged_bytes_.compare_exchange_weak(charged, end))
            continue;
        return charged < end ? end - charged : 0;
    }

    template <typename Write>
    IOStatus append(const Slice &data, const IOOptions &options, IODebugContext *debug, Write write)
    {
        if (use_direct_io()) {
            charge(data.size(), options);
            return write();
        }
        IOStatus status = write();
        uint64_t charged = charged_bytes_, uncharged = (buffered_bytes_ += data.size()) - charged;
        if (!status.ok() || GetIOPriority() == Env::IO_TOTAL || uncharged < table_chunk_bytes)
            return status;
        return RangeSync(charged, uncharged - uncharged % table_chunk_bytes, options, debug);
    }

    std::shared_ptr<Account> account_;
    std::atomic<uint64_t> buffered_bytes_{0}, charged_bytes_{0};
};

class ChargedDirectory : public FSDirectoryWrapper
{
  public:
    ChargedDirectory(std::unique_ptr<FSDirectory> directory, std::shared_ptr<Account> account)
        : FSDirectoryWrapper(std::move(directory)), account_(std::move(account))
    {
    }

    IOStatus Fsync(const IOOptions &options, IODebugContext *debug) override
    {
        account_->charge_or_overdraw(KVSCHED_IO_WRITE, 0, options);
        return FSDirectoryWrapper::Fsync(options, debug);
    }

    IOStatus FsyncWithDirOptions(const IOOptions &options, IODebugContext *debug,
                                 const DirFsyncOptions &reason) override
    {
        account_->charge_or_overdraw(KVSCHED_IO_WRITE, 0, options);
        return FSDirectoryWrapper::FsyncWithDirOptions(options, debug, reason);
    }

  private:
    std::shared_ptr<Account> account_;
};

} // namespace

void charge_to(const std::shared_ptr<Account> &account, std::unique_ptr<FSRandomAccessFile> &file,
               uint64_t size_bytes)
{
    file = std::make_unique<ChargedRandomAccessFile>(std::move(file), account, size_bytes);
}

void charge_to(const std::shared_ptr<Account> &account, std::unique_ptr<FSSequentialFile> &file)
{
    file = std::make_unique<ChargedSequentialFile>(std::move(file), account);
}

void charge_to(const std::shared_ptr<Account> &account, std::unique_ptr<FSWritableFile> &file)
{
    file = std::make_unique<ChargedWritableFile>(std::move(file), account);
}

void charge_to(const std::shared_ptr<Account> &account, std::unique_ptr<FSDirectory> &file)
{
    file = std::make_unique<ChargedDirectory>(std::move(file), account);
}

} // namespace kvsched
