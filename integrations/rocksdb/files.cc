#include "files.h"

#include <cstring>

#include "page_cache.h"

namespace kvsched
{
namespace
{

using namespace rocksdb;

// ---- Reading ----

// What the two kinds of readable file have in common.
class Reader
{
  public:
    Reader(std::shared_ptr<Account> account, bool direct)
        : account_(std::move(account)), direct_(direct),
          measured_(!direct && account_->settings().buffered_reads == "measured"),
          in_advance_(direct || account_->settings().buffered_reads == "all")
    {
    }

    // Pays for requests that go whole and together: each one before, or the misses after.
    template <typename Read>
    IOStatus batch(const FSReadRequest *requests, size_t count, const IOOptions &options,
                   Read read) const
    {
        uint64_t size_bytes = 0;
        for (size_t i = 0; i < count; i++) {
            size_bytes += requests[i].len;
            if (IOStatus status = pay_in_advance(requests[i].len, options); !status.ok())
                return status;
        }
        return measure(size_bytes, count, options, read);
    }

    template <typename Read>
    IOStatus whole(uint64_t size_bytes, const IOOptions &options, Read read) const
    {
        if (measured_)
            return measure(size_bytes, 1, options, read);
        if (IOStatus status = pay_in_advance(size_bytes, options); !status.ok())
            return status;
        return read();
    }

    template <typename Read>
    IOStatus measure(uint64_t size_bytes, size_t count, const IOOptions &options, Read read) const
    {
        if (!measured_ || !count)
            return read();
        PageCacheMeter &meter = PageCacheMeter::of_this_thread();
        IOStatus status = read();
        for (auto misses = meter.after_reads(count, size_bytes); misses.count--;) {
            account_->count_buffered_miss();
            account_->settle(KVSCHED_IO_READ, misses.each_bytes, options);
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
    IOStatus pay_in_advance(uint64_t size_bytes, const IOOptions &options) const
    {
        if (!in_advance_)
            return IOStatus::OK();
        if (direct_)
            PageCacheMeter::of_this_thread().discount(size_bytes);
        return account_->pay(KVSCHED_IO_READ, size_bytes, options);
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
          reader_(std::move(account), target()->use_direct_io()), size_bytes_(size_bytes)
    {
    }

    IOStatus Read(uint64_t offset, size_t size, const IOOptions &options, Slice *result,
                  char *scratch, IODebugContext *debug) const override
    {
        if (reader_.direct())
            return read_in_pieces(offset, size, options, result, scratch, debug);
        return reader_.whole(size, options, [&] {
            return target()->Read(offset, size, options, result, scratch, debug);
        });
    }

    IOStatus MultiRead(FSReadRequest *requests, size_t count, const IOOptions &options,
                       IODebugContext *debug) override
    {
        auto batch = [&] { return target()->MultiRead(requests, count, options, debug); };
        return reader_.batch(requests, count, options, batch);
    }

    IOStatus ReadAsync(FSReadRequest &request, const IOOptions &options,
                       std::function<void(const FSReadRequest &, void *)> done, void *argument,
                       void **handle, IOHandleDeleter *deleter, IODebugContext *debug) override
    {
        return reader_.whole(within_file(request.offset, request.len), options, [&] {
            return target()->ReadAsync(request, options, done, argument, handle, deleter, debug);
        });
    }

    IOStatus Prefetch(uint64_t offset, size_t size, const IOOptions &options,
                      IODebugContext *debug) override
    {
        return reader_.measure(size, 1, options,
                               [&] { return target()->Prefetch(offset, size, options, debug); });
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
        IOStatus status = reader_.account().send(KVSCHED_IO_READ, charged, options, read_piece);
        meter.discount(filled);
        *result = Slice(scratch, status.ok() ? filled : 0);
        return status;
    }

    Reader reader_;
    uint64_t size_bytes_;
};

class ChargedSequentialFile : public FSSequentialFileOwnerWrapper
{
  public:
    ChargedSequentialFile(std::unique_ptr<FSSequentialFile> file, std::shared_ptr<Account> account)
        : FSSequentialFileOwnerWrapper(std::move(file)),
          reader_(std::move(account), target()->use_direct_io())
    {
    }

    IOStatus Read(size_t size, const IOOptions &options, Slice *result, char *scratch,
                  IODebugContext *debug) override
    {
        return reader_.whole(size, options,
                             [&] { return target()->Read(size, options, result, scratch, debug); });
    }

    IOStatus PositionedRead(uint64_t offset, size_t size, const IOOptions &options, Slice *result,
                            char *scratch, IODebugContext *debug) override
    {
        return reader_.whole(size, options, [&] {
            return target()->PositionedRead(offset, size, options, result, scratch, debug);
        });
    }

  private:
    Reader reader_;
};

// ---- Writing ----

// A buffered append is no I/O until it is synced. A table would then reach the volume in one burst,
// so its pages are paid for and sent on as they come.
class ChargedWritableFile : public FSWritableFileOwnerWrapper
{
  public:
    ChargedWritableFile(std::unique_ptr<FSWritableFile> file, std::shared_ptr<Account> account)
        : FSWritableFileOwnerWrapper(std::move(file)), account_(std::move(account))
    {
    }

    // With no listener, the only word of a stall is the priority that tables get during one.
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
        if (uint64_t due = take_unpaid(offset + size); due > 0)
            pay(due, options);
        return target()->RangeSync(offset, size, options, debug);
    }

    IOStatus Sync(const IOOptions &options, IODebugContext *debug) override
    {
        pay(take_unpaid(UINT64_MAX), options);
        return target()->Sync(options, debug);
    }

    IOStatus Fsync(const IOOptions &options, IODebugContext *debug) override
    {
        pay(take_unpaid(UINT64_MAX), options);
        return target()->Fsync(options, debug);
    }

  private:
    static constexpr uint64_t table_chunk_bytes = 1 << 20;

    // A sync may come without its file's priority.
    void pay(uint64_t size_bytes, IOOptions options)
    {
        if (options.rate_limiter_priority == Env::IO_TOTAL)
            options.rate_limiter_priority = GetIOPriority();
        account_->settle(KVSCHED_IO_WRITE, size_bytes, options);
    }

    // Marks the buffered bytes before `end` as paid, and says how many were not. The log may be
    // synced by one thread while another appends.
    uint64_t take_unpaid(uint64_t end)
    {
        end = std::min<uint64_t>(end, buffered_bytes_);
        uint64_t paid = paid_bytes_;
        while (paid < end && !paid_bytes_.compare_exchange_weak(paid, end))
            continue;
        return paid < end ? end - paid : 0;
    }

    template <typename Write>
    IOStatus append(const Slice &data, const IOOptions &options, IODebugContext *debug, Write write)
    {
        if (use_direct_io()) {
            pay(data.size(), options);
            return write();
        }
        IOStatus status = write();
        uint64_t paid = paid_bytes_, unpaid = (buffered_bytes_ += data.size()) - paid;
        if (!status.ok() || GetIOPriority() == Env::IO_TOTAL || unpaid < table_chunk_bytes)
            return status;
        return RangeSync(paid, unpaid - unpaid % table_chunk_bytes, options, debug);
    }

    std::shared_ptr<Account> account_;
    std::atomic<uint64_t> buffered_bytes_{0}, paid_bytes_{0};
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
        account_->settle(KVSCHED_IO_WRITE, 0, options);
        return FSDirectoryWrapper::Fsync(options, debug);
    }

    IOStatus FsyncWithDirOptions(const IOOptions &options, IODebugContext *debug,
                                 const DirFsyncOptions &reason) override
    {
        account_->settle(KVSCHED_IO_WRITE, 0, options);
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
