#include "volume.h"

#include <algorithm>

namespace kvsched
{
namespace
{

using rocksdb::Status;

uint64_t now_ns()
{
    return uint64_t(std::chrono::nanoseconds(Clock::now().time_since_epoch()).count());
}

struct Shares {
    std::mutex mutex;
    std::map<std::string, std::weak_ptr<Volume>> volumes;
};

} // namespace

// ---- Life and settings ----

Status Volume::create(const Settings &settings, std::shared_ptr<Volume> &volume)
{
    kvsched_error error;
    auto fresh = std::make_shared<Volume>();
    if (kvsched_stabilizer_create(&settings.contract, &fresh->stabilizer_, &error))
        return invalid(error.message);
    kvsched_tenants_options scheduler = settings.scheduler;
    scheduler.stabilizer = fresh->stabilizer_;
    if (!settings.share.empty() && kvsched_tenants_create(&scheduler, &fresh->tenants_, &error))
        return invalid(error.message);
    fresh->contract_ = settings.contract;
    fresh->founding_pairs_ = settings.volume_pairs;
    fresh->timer_ = std::thread(&Volume::keep_time, fresh.get());
    volume = std::move(fresh);
    return Status::OK();
}

Status Volume::open(const Settings &settings, std::shared_ptr<Volume> &volume)
{
    static Shares shares;
    if (settings.share.empty())
        return create(settings, volume);
    std::lock_guard lock(shares.mutex);
    std::weak_ptr<Volume> &known = shares.volumes[settings.share];
    if (!(volume = known.lock())) {
        Status status = create(settings, volume);
        known = volume;
        return status;
    }
    const Pairs &founding = volume->founding_pairs_;
    for (const auto &[name, value] : settings.volume_pairs) {
        auto first = founding.find(name);
        if (first == founding.end() || first->second != value)
            return invalid(name + ": share " + settings.share + " is already open with " +
                           (first == founding.end() ? "the default" : first->second));
    }
    return Status::OK();
}

Volume::~Volume()
{
    std::unique_lock lock(mutex_);
    stopped_ = true;
    lock.unlock();
    rescheduled_.notify_one();
    if (timer_.joinable())
        timer_.join();
    kvsched_tenants_destroy(tenants_);
    kvsched_stabilizer_destroy(stabilizer_);
}

Status Volume::change_contract(const std::string &text)
{
    kvsched_error error;
    std::lock_guard lock(mutex_);
    kvsched_stabilizer_options amended = contract_;
    if (Status status = amend_contract(text, amended); !status.ok())
        return status;
    if (kvsched_stabilizer_configure(stabilizer_, &amended, now_ns(), &error))
        return invalid(error.message);
    contract_ = amended;
    dispatch();
    return Status::OK();
}

Status Volume::add_tenant(const kvsched_tenant_options &terms, uint64_t &tenant)
{
    kvsched_error error;
    tenant = ++last_tenant_;
    if (tenants_ && kvsched_tenants_set(tenants_, tenant, &terms, now_ns(), nullptr, &error))
        return invalid(error.message);
    return Status::OK();
}

void Volume::remove_tenant(uint64_t tenant)
{
    std::lock_guard lock(mutex_);
    kvsched_tenants_remove(tenants_, tenant, nullptr);
    dispatch();
}

void Volume::set_debt(const void *source, double debt)
{
    std::lock_guard lock(mutex_);
    debts_.erase(source);
    if (debt > 0)
        debts_[source] = debt;
    for (const auto &other : debts_)
        debt = std::max(debt, other.second);
    kvsched_stabilizer_set_debt(stabilizer_, debt, now_ns());
    dispatch();
}

// ---- Waiting ----

kvsched_status Volume::submit(kvsched_io &io)
{
    return tenants_ ? kvsched_tenants_submit(tenants_, &io, now_ns())
                    : kvsched_stabilizer_submit(stabilizer_, &io, now_ns());
}

// Needs the lock.
void Volume::dispatch()
{
    uint64_t now = now_ns(), next = KVSCHED_NEVER;
    while (kvsched_io *io = tenants_ ? kvsched_tenants_poll(tenants_, now, &next)
                                     : kvsched_stabilizer_poll(stabilizer_, now, &next)) {
        auto *waiter = static_cast<Waiter *>(io->context);
        waiter->granted = true;
        waiter->woken.notify_one();
    }
    if (next < next_ns_)
        rescheduled_.notify_one();
    next_ns_ = next;
}

void Volume::keep_time()
{
    for (std::unique_lock lock(mutex_); !stopped_; dispatch()) {
        if (next_ns_ == KVSCHED_NEVER)
            rescheduled_.wait(lock);
        else
            rescheduled_.wait_until(lock, Clock::time_point(std::chrono::nanoseconds(next_ns_)));
    }
}

// Polls run under the lock, so a request that isn't granted by the end can still be cancelled.
bool Volume::await(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &hurried)
{
    auto *waiter = static_cast<Waiter *>(io.context);
    std::unique_lock lock(mutex_);
    waiters_.insert(waiter);
    waiting_++;
    dispatch();
    waiter->woken.wait_until(lock, deadline, [&] { return waiter->granted || hurried; });
    waiting_--;
    waiters_.erase(waiter);
    if (!waiter->granted) {
        tenants_ ? kvsched_tenants_cancel(tenants_, &io)
                 : kvsched_stabilizer_cancel(stabilizer_, &io);
        dispatch();
    }
    return waiter->granted;
}

bool Volume::acquire(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &hurried)
{
    Waiter waiter;
    io.context = &waiter;
    bool granted = false;
    do {
        io.no_wait = io.no_wait || hurried;
        granted = submit(io) != KVSCHED_AGAIN || await(io, deadline, hurried);
    } while (!granted && Clock::now() < deadline);
    io.context = nullptr;
    return granted;
}

void Volume::release(kvsched_io &io)
{
    if (!tenants_)
        return;
    kvsched_tenants_complete(tenants_, &io);
    if (waiting_) {
        std::lock_guard lock(mutex_);
        dispatch();
    }
}

void Volume::rouse()
{
    std::lock_guard lock(mutex_);
    for (Waiter *waiter : waiters_)
        waiter->woken.notify_one();
}

} // namespace kvsched
