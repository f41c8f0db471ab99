#include "volume.h"

#include <algorithm>
#include <cassert>

namespace kvsched
{
namespace
{

using rocksdb::Status;

uint64_t now_ns()
{
    return uint64_t(std::chrono::nanoseconds(Clock::now().time_since_epoch()).count());
}

// The process's shared volumes, by their `share` names.
struct SharedVolumes {
    std::mutex mutex;
    std::map<std::string, std::weak_ptr<Volume>> volumes;
};

} // namespace

// ---- Lifetime and settings ----

Status Volume::create(const Settings &settings, std::shared_ptr<Volume> &volume)
{
    kvsched_error error;
    auto created = std::make_shared<Volume>();
    if (kvsched_stabilizer_create(&settings.contract, &created->stabilizer_, &error))
        return invalid(error.message);
    kvsched_tenants_options scheduler = settings.scheduler;
    scheduler.stabilizer = created->stabilizer_;
    if (!settings.share.empty() && kvsched_tenants_create(&scheduler, &created->tenants_, &error))
        return invalid(error.message);
    created->contract_ = settings.contract;
    created->initial_options_ = settings.volume_options;
    created->timer_ = std::thread(&Volume::run_timer, created.get());
    volume = std::move(created);
    return Status::OK();
}

Status Volume::open(const Settings &settings, std::shared_ptr<Volume> &volume)
{
    static SharedVolumes shared;
    if (settings.share.empty())
        return create(settings, volume);
    std::lock_guard lock(shared.mutex);
    std::weak_ptr<Volume> &known = shared.volumes[settings.share];
    if (!(volume = known.lock())) {
        Status status = create(settings, volume);
        known = volume;
        return status;
    }
    const OptionMap &initial = volume->initial_options_;
    for (const auto &[name, value] : settings.volume_options) {
        auto first = initial.find(name);
        if (first == initial.end() || first->second != value)
            return invalid(name + ": share " + settings.share + " is already open with " +
                           (first == initial.end() ? "the default" : first->second));
    }
    return Status::OK();
}

Volume::~Volume()
{
    std::unique_lock lock(mutex_);
    assert(waiters_.empty());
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
    kvsched_stabilizer_options updated = contract_;
    if (Status status = update_contract(text, updated); !status.ok())
        return status;
    if (kvsched_stabilizer_configure(stabilizer_, &updated, now_ns(), &error))
        return invalid(error.message);
    contract_ = updated;
    dispatch();
    return Status::OK();
}

Status Volume::add_tenant(const kvsched_tenant_options &options, uint64_t &tenant)
{
    kvsched_error error;
    tenant = ++last_tenant_;
    if (tenants_ && kvsched_tenants_set(tenants_, tenant, &options, now_ns(), nullptr, &error))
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

// Wakes the waiters that are granted, and moves the timer to the next deadline. Needs the lock.
void Volume::dispatch()
{
    uint64_t now = now_ns(), next = KVSCHED_NEVER;
    while (kvsched_io *io = tenants_ ? kvsched_tenants_poll(tenants_, now, &next)
                                     : kvsched_stabilizer_poll(stabilizer_, now, &next)) {
        auto *waiter = static_cast<Waiter *>(io->context);
        assert(waiter && !waiter->granted);
        waiter->granted = true;
        waiter->woken.notify_one();
    }
    if (next < next_poll_ns_)
        rescheduled_.notify_one();
    next_poll_ns_ = next;
}

void Volume::run_timer()
{
    for (std::unique_lock lock(mutex_); !stopped_; dispatch()) {
        if (next_poll_ns_ == KVSCHED_NEVER)
            rescheduled_.wait(lock);
        else
            rescheduled_.wait_until(lock,
                                    Clock::time_point(std::chrono::nanoseconds(next_poll_ns_)));
    }
}

// Waits for a queued request, which another thread's poll may have granted already. If it is not
// granted by the end of the wait, it is cancelled.
bool Volume::await(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &closing)
{
    auto *waiter = static_cast<Waiter *>(io.context);
    std::unique_lock lock(mutex_);
    waiters_.insert(waiter);
    waiting_++;
    assert(waiting_ == waiters_.size());
    dispatch();
    waiter->woken.wait_until(lock, deadline, [&] { return waiter->granted || closing; });
    waiting_--;
    waiters_.erase(waiter);
    if (!waiter->granted) {
        tenants_ ? kvsched_tenants_cancel(tenants_, &io)
                 : kvsched_stabilizer_cancel(stabilizer_, &io);
        dispatch();
    }
    return waiter->granted;
}

bool Volume::acquire(kvsched_io &io, Clock::time_point deadline, const std::atomic<bool> &closing)
{
    Waiter waiter;
    io.context = &waiter;
    bool granted = false;
    do {
        io.no_wait = io.no_wait || closing;
        granted = submit(io) != KVSCHED_AGAIN || await(io, deadline, closing);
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

void Volume::wake_waiters()
{
    std::lock_guard lock(mutex_);
    for (Waiter *waiter : waiters_)
        waiter->woken.notify_one();
}

} // namespace kvsched
