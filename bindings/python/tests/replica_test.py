import contextlib
import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

import kvsched
from kvsched import HeldQueue, Outcome, Pick, Queue, Selector, TiedQueue


def test_open_tickets_count_against_their_replicas_until_dropped():
    selector = Selector([1, 2, 3], policy="lor")
    tickets = [selector.pick([1, 2, 3]) for _ in range(3)]
    assert sorted(ticket.replica for ticket in tickets) == [1, 2, 3]
    assert selector.replica_status(1).outstanding == 1
    del tickets
    assert (selector.stats()["outstanding"], selector.stats()["cancels"]) == (0, 3)


@pytest.mark.parametrize("error, counter", [
    (TimeoutError, "timeouts"), (OSError, "failures"), (KeyboardInterrupt, "cancels")])
def test_a_block_ends_its_ticket_by_what_it_raised(error, counter):
    selector = Selector([1])
    with pytest.raises(error), selector.pick([1]) as ticket:
        raise error
    assert selector.stats()[counter] == 1
    assert not ticket.finish()


def test_a_pick_passes_over_the_tried_the_busy_and_the_draining():
    selector = Selector([1, 2, 3, 4])
    selector.set_replica(2, draining=True)
    selector.report(3, kvsched.Feedback(busy_ns=10**12))
    ranked = selector.pick_ranked(Pick([1, 2, 3, 4], tried=[1], key=b"k"), 9)
    assert [(ticket.replica, ticket.health) for ticket in ranked] == [
        (4, kvsched.Health.WELL), (3, kvsched.Health.BUSY)]
    assert all(ticket.finish(Outcome.REPLY, kvsched.Feedback(1)) for ticket in ranked)
    selector.remove_replica(4)
    with pytest.raises(kvsched.NotFoundError, match="candidate"):
        selector.pick([2, 4])
    with pytest.raises(kvsched.InvalidError, match="64"):
        selector.pick(range(65))


def test_a_batch_has_a_ticket_for_each_request():
    batch = Selector([1, 2], policy="ssw").pick_batch([[2], Pick([1], service_ns=5)])
    assert {index: ticket.replica for index, ticket in batch} == {0: 2, 1: 1}


def test_a_ticket_may_outlast_its_selector():
    with Selector([1]) as selector, selector.pick([1]) as ticket:
        selector.close()
    assert ticket.replica == 1
    with pytest.raises(kvsched.ClosedError):
        ticket.finish()


def test_threads_share_a_selector_while_one_closes_it():
    selector = Selector([1, 2, 3])

    def pick(count):
        with contextlib.suppress(kvsched.ClosedError):
            while count := count - 1:
                selector.pick([1, 2, 3]).finish()
        selector.close()
        return count

    with ThreadPoolExecutor(3) as pool:
        assert [left < 0 for left in pool.map(pick, [-1, -1, 500])] == [True, True, False]


def test_the_large_size_leaves_a_replicas_share_of_the_work_above_it():
    assert 100 < kvsched.large_bytes({10_000: 1, 100: 200}, 3) <= 10_000


def test_a_queue_orders_expires_and_bounds():
    now_ns = 0
    queue = Queue(policy="mwf", weight="stretch", max_length=3, clock=lambda: now_ns)
    queue.push("long", service_ns=10**6)
    queue.push("short", service_ns=10**3)
    queue.push("late", deadline_ns=5)
    with pytest.raises(kvsched.LimitError):
        queue.push("one too many")
    gc.collect()
    now_ns = 10**4
    popped = list(iter(queue.pop, None))
    assert [(each.data, each.expired) for each in popped] == [
        ("late", True), ("short", False), ("long", False)]
    now_ns += 7
    feedback = popped[1].finish(size_bytes=9)
    assert (feedback.service_ns, feedback.size_bytes) == (7, 9)


def test_a_waiting_request_can_be_cancelled_but_not_finished():
    queue = Queue()
    request = queue.push("read")
    assert queue.feedback().queue_length == 1
    with pytest.raises(kvsched.StaleError):
        request.finish()
    assert (request.cancel(), request.cancel(), queue.pop()) == (True, False, None)


def test_a_dropped_queue_releases_its_requests():
    request = weakref.ref(Queue().push("read"))
    gc.collect()
    assert request() is None


def test_a_tied_copy_waits_and_is_dropped_when_a_peer_starts():
    tied = TiedQueue(stagger="1ms", queue={"policy": "fifo"}, clock=lambda: 0)
    tied.push("second copy", id=8, rank=1)
    assert (tied.pop(), tied.wake_ns) == (None, 10**6)
    assert tied.peer_started(8, 0).data == "second copy"
    assert (tied.peer_started(9, 0), tied.push("late copy", id=9, rank=1)) == (None, None)
    tied.push("first copy", id=10)
    assert tied.pop().id == 10
    gc.collect()
    assert tied.peer_started(10, 1) is None


def test_a_held_request_waits_for_a_slot():
    selector = Selector([1])
    held = HeldQueue(selector, slots=1)
    for name in "abc":
        held.push(name, [1])
    first = held.pop()
    assert (first.data, first.ticket.replica, held.pop()) == ("a", 1, None)
    first.ticket.finish()
    assert held.pop().data == "b"
    selector.remove_replica(1)
    assert held.pop().ticket is None
