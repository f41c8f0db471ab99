import gc
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import kvsched
from kvsched import Costs, IoOp, IoState, Job, Stabilizer, Tenants


class Clock:
    now_ns = 0

    def __call__(self):
        return self.now_ns


def drained(clock):
    stabilizer = Stabilizer(paid_iops=100, clock=clock)
    while stabilizer.try_acquire(4096):
        pass
    return stabilizer


def one_at_a_time():
    tenants = Tenants(capacity_vops=1000, max_in_flight=1)
    tenants.set(1)
    return tenants


def test_a_refused_try_says_when_to_retry():
    clock = Clock()
    stabilizer = drained(clock)
    assert 90 <= stabilizer.stats()["high_tokens"] <= 100
    clock.now_ns = stabilizer.try_acquire(4096).retry_ns
    assert stabilizer.try_acquire(4096)
    with pytest.raises(kvsched.LimitError, match="pieces"):
        stabilizer.try_acquire(1 << 40)


def test_a_dropped_io_comes_back_from_poll_and_a_cancelled_one_does_not():
    clock = Clock()
    stabilizer = drained(clock)
    assert stabilizer.submit(4096, data="cancelled").cancel()
    stabilizer.submit(4096, data="dropped")
    gc.collect()
    ios, clock.now_ns = stabilizer.poll()
    assert ios == []
    (io,), next_ns = stabilizer.poll()
    assert (io.data, io.state, io.piece, next_ns) == ("dropped", IoState.GRANTED, (0, 4096), None)
    assert io.complete() == IoState.DONE
    with pytest.raises(kvsched.RefusedError, match="done"):
        io.complete()


def test_configure_keeps_what_it_does_not_name():
    stabilizer = Stabilizer(paid_iops=100, bandwidth="1MiB")
    stabilizer.configure(paid_iops=200)
    with pytest.raises(kvsched.RefusedError):
        stabilizer.configure(policy="windows")
    stabilizer.configure(max_floor=0.5)
    stabilizer.set_debt(1)
    stabilizer.charge(4096, Job.COMPACTION.priority(level=5))
    stats = json.loads(stabilizer.stats().to_json())
    assert [stats[name] for name in ("paid_iops", "bandwidth_bytes", "floor", "low_bytes")] == [
        200, 1 << 20, 0.5, 4096]


def test_pieces_block_until_the_whole_io_has_passed():
    stabilizer = Stabilizer(paid_iops=1000, piece="64KiB")
    stabilizer.charge(1020 << 18)
    assert list(stabilizer.submit(130 << 10).pieces()) == [
        (0, 64 << 10), (64 << 10, 64 << 10), (128 << 10, 2 << 10)]
    assert stabilizer.poll().ios == []


def test_a_wait_that_times_out_leaves_the_queue():
    stabilizer = drained(Clock())
    with pytest.raises(TimeoutError):
        next(stabilizer.submit(4096).pieces(timeout=0))
    assert stabilizer.stats()["waiting"] == 0


@pytest.mark.parametrize("end, error", [
    (lambda stabilizer, io: stabilizer.close(), kvsched.ClosedError),
    (lambda stabilizer, io: io.cancel(), kvsched.CancelledError),
])
def test_another_thread_may_end_a_wait(end, error):
    asked = threading.Event()
    stabilizer = drained(lambda: asked.set() or 0)
    io = stabilizer.submit(4096)
    asked.clear()
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(list, io.pieces())
        asked.wait()
        end(stabilizer, io)
        assert isinstance(waiting.exception(), error)
    assert io.state == IoState.CANCELLED


def test_threads_take_turns_on_the_device():
    tenants = one_at_a_time()

    def read(_):
        return [tenants.stats()["in_flight"] for _ in tenants.submit(1, 4096).pieces()]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, range(200))) == [[1]] * 200


def test_dropping_a_granted_io_frees_its_place():
    tenants = one_at_a_time()
    first, second = tenants.submit(1, 4096), tenants.submit(1, 4096)
    assert (first.state, second.state) == (IoState.GRANTED, IoState.WAITING)
    del first
    assert tenants.poll().ios == [second]


@pytest.mark.parametrize("cancel_first", [False, True])
def test_removing_a_tenant_cancels_its_waiters(cancel_first):
    tenants = one_at_a_time()
    first, second = tenants.submit(1, 4096), tenants.submit(1, 4096)
    tenants.remove(1)
    if cancel_first:
        second.cancel()
    assert tenants.poll().ios == ([] if cancel_first else [second])
    assert (first.complete(), second.state) == (IoState.DONE, IoState.CANCELLED)
    with pytest.raises(kvsched.NotFoundError, match="tenant 1"):
        tenants.submit(1, 4096)


def test_shortfalls_are_raised_at_once_or_reported_later():
    clock = Clock()
    stabilizer = Stabilizer(paid_iops=1000, clock=clock)
    tenants = Tenants(stabilizer=stabilizer)
    tenants.set(1, vops=800)
    with pytest.raises(kvsched.ShortfallError) as raised:
        tenants.set(2, vops=800)
    assert raised.value.shortfall_vops >= 600
    tenants.count(1, Job.GET, 2048)
    assert (tenants.stats(1)["gets"], tenants.shortfalls()) == (2, {})
    stabilizer.configure(paid_iops=500)
    clock.now_ns = 10**10
    tenants.submit(1, 4096)
    assert tenants.shortfalls()[1] >= 300


def test_costs_price_ios_and_are_copied():
    with Costs() as measured:
        measured.add(read_bytes=4096, read_iops=8000)
        measured.add(write_bytes=4096, write_iops=2000)
        costs, tenants = Costs.from_json(measured.to_json()), Tenants(costs=measured)
    assert costs.vops(IoOp.WRITE, 4096) == 4
    assert tenants.stats()["capacity_vops"] == costs.summary().capacity_vops


def test_fio_output_is_read():
    run = {"io_bytes": 4096 * 60_000, "total_ios": 60_000, "iops": 1000, "bw": 4000,
           "runtime": 60_000}
    idle = dict.fromkeys(run, 0)
    costs = Costs()
    costs.add_fio(json.dumps({"fio version": "fio-3.33", "jobs": [{"read": run, "write": idle}]}))
    assert costs.summary().peak_vops == 1000
    with pytest.raises(kvsched.InvalidError):
        costs.add_fio("{}")
