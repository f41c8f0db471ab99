import dataclasses
import datetime

import pytest

import kvsched
from kvsched import Access, Activity, Manager, Monitor, Node, Region, Splitter

BEAT_NS = 10 * 10**9


class Store:
    """Two nodes with four regions, which the first leads."""

    def __init__(self, **arguments):
        self.now_ns = 0
        self.manager = Manager(**{"transfer_leader": self.transfer, **arguments},
                               clock=lambda: self.now_ns)
        self.monitors = {id: Monitor(Node(id), clock=lambda: self.now_ns) for id in (1, 2)}
        self.regions, self.meters = {}, {}
        for id in range(1, 5):
            self.place(Region(id, [1, 2], 1, 1 << 20), epoch=1)

    def place(self, region, epoch):
        self.regions[region.id] = region
        meters = {id: monitor.set_region(region, epoch) for id, monitor in self.monitors.items()}
        self.meters[region.id] = meters[region.leader]

    def transfer(self, order):
        self.place(dataclasses.replace(self.regions[order.region], leader=order.to_node),
                   order.epoch + 1)
        assert self.manager.explain().cluster.summary().region_count == 4
        assert self.manager.finish(order.id)
        assert not self.manager.finish(order.id)

    def run(self, beats):
        for _ in range(beats):
            for meter in self.meters.values():
                meter.count(Access.READ, 4096_000, requests=1000)
            for monitor in self.monitors.values():
                for message in monitor.run().messages:
                    assert self.manager.heartbeat(message)
                    assert not self.manager.heartbeat(message)
            next_ns = self.manager.run()
            assert next_ns is None or next_ns >= self.now_ns
            self.now_ns += BEAT_NS
        return [region.leader for region in self.regions.values()]


def test_the_manager_balances_what_monitors_measure():
    store = Store()
    assert sorted(store.run(40)) == [1, 1, 2, 2]
    assert store.manager.explain().activity == Activity.BALANCED
    assert store.manager.stats()["transfers"] == 2
    assert "kvsched_manager_transfers_total 2" in store.manager.stats().to_prometheus()


def test_pins_and_the_veto_hold():
    store = Store(veto=lambda region, action: region.id == 2)
    store.manager.pin(1)
    assert store.run(40) == [1, 1, 2, 2]


def test_a_drained_node_loses_its_replicas():
    orders = []
    store = Store(move_replica=orders.append)
    store.monitors[3] = Monitor(Node(3), clock=lambda: store.now_ns)
    store.run(2)
    store.manager.set_node_state(2, kvsched.NodeState.DRAINING)
    store.run(10)
    assert {(order.kind, order.from_node, order.to_node) for order in orders} == {
        (kvsched.OrderKind.MOVE, 2, 3)}


def test_a_dry_runs_plan_is_valid_until_the_next_run():
    store = Store()
    store.manager.set_mode(kvsched.Mode.DRY_RUN)
    assert store.run(20) == [1] * 4
    explanation = store.manager.explain()
    assert explanation.plan.cluster.summary().imbalance == pytest.approx(0)
    store.run(1)
    assert explanation.plan.summary.transfers == 2
    for use in explanation.plan.to_json, explanation.cluster.nodes:
        with pytest.raises(kvsched.ClosedError, match="earlier run"):
            use()


def test_a_handler_that_raises_fails_its_order():
    store = Store(transfer_leader=lambda order: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store.run(20)
    assert store.manager.stats()["failures"] > 0
    assert store.manager.stats()["orders_running"] == 0


def test_a_handler_may_close_the_manager():
    store = Store(transfer_leader=lambda order: store.manager.close())
    with pytest.raises(kvsched.ClosedError):
        store.run(20)


@pytest.mark.parametrize("hook", ["transfer_leader", "veto"])
def test_a_callback_may_not_run_the_manager(hook):
    store = Store(**{hook: lambda *_: store.manager.run()})
    with pytest.raises(kvsched.RefusedError):
        store.run(20)


def test_bad_heartbeats_and_epochs_are_refused():
    store = Store()
    with pytest.raises(kvsched.InvalidError):
        store.manager.heartbeat(b"nonsense")
    with pytest.raises(kvsched.StaleError):
        store.monitors[1].set_region(store.regions[1], 0)


def test_a_meter_outlasts_its_region_but_not_its_monitor():
    with Monitor(Node(1)) as monitor:
        meter = monitor.set_region(Region(1, [1], 1), 1)
        monitor.set_range(1, b"", b"m")
        monitor.remove_region(1)
        meter.charge(kvsched.Dimension.IO, 1)
        assert monitor.run(kvsched.Usage(cpu_seconds=1)).messages == []
    with pytest.raises(kvsched.ClosedError):
        meter.count(Access.READ, 1)


def split(**hooks):
    now_ns = 0
    splitter = Splitter(window=datetime.timedelta(seconds=2), clock=lambda: now_ns, **hooks)
    assert splitter.start(7, 0.25) == 2 * 10**9
    for row in range(400):
        splitter.record(7, Access.READ, b"%03d/column" % row, 100)
    assert splitter.finish() is None
    now_ns = 2 * 10**9
    return splitter.finish()


def test_the_splitter_finds_a_key_by_the_hosts_order_and_boundaries():
    assert (split().verdict, split().share) == (kvsched.Verdict.FOUND, pytest.approx(0.25))
    assert split(align=lambda key: key[:3]).key == b"100"
    assert split(compare=lambda a, b: (a < b) - (a > b)).key == b"299/column"


@pytest.mark.parametrize("hooks, error", [
    ({"compare": lambda a, b: 1 / 0}, ZeroDivisionError),
    ({"align": lambda key: key * 100}, kvsched.InvalidError),
    ({"align": lambda key: None}, TypeError),
])
def test_a_splitters_callback_may_fail(hooks, error):
    with pytest.raises(error):
        split(**hooks)
