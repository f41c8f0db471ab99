"""A move is cut short at each step of the protocol, and the next run completes it."""
import re
import signal

import pytest

from keys import assert_kept, contents, fill
from servers import PASSWORD, TAGS, Cluster, wait_for
from tool import QUICK, Run
from traffic import Traffic

MOVE = (*QUICK, "--balance=memory", "--apply", "--rounds=1")
ONLY_RESUME = (*QUICK, "--apply", "--min-ops=1e9")
KEYS = 250  # three batches

IMPORTING, MIGRATING, NODE = (b"\r\n%s\r\n$40" % w for w in (b"IMPORTING", b"MIGRATING", b"NODE"))
MIGRATE = b"MIGRATE\r\n$9\r\n127.0.0.1"


class Trap:
    """Runs the tool, and calls `action` in place of the `nth` command that holds `text`."""

    def __init__(self, cluster, text, nth, action):
        self.text, self.left, self.action = text, nth, action
        self.slot = self.target = self.run = None
        cluster.hook(self.watch)
        self.run = Run(cluster.nodes[0], *MOVE)

    def watch(self, node, data):
        if IMPORTING in data and self.slot is None:
            self.slot, self.target = int(re.search(rb"SETSLOT\r\n\$\d+\r\n(\d+)", data)[1]), node
        if self.slot is not None and self.text in data:
            self.left -= 1
            if self.left == 0:
                wait_for(lambda: self.run, "the run")
                return self.action(self)


def kill(trap):
    trap.run.process.kill()
    return b""


def loaded(cluster):
    source = cluster.primaries[0]
    slots = source.slots()[:4]
    for slot in slots:
        fill(source, slot, KEYS, 200)
    return source, slots, contents(cluster, slots)


@pytest.mark.parametrize("text, nth, keys_on_target, is_open", [
    pytest.param(MIGRATING, 1, 0, True, id="after IMPORTING"),
    pytest.param(MIGRATE, 1, 0, True, id="after MIGRATING"),
    pytest.param(MIGRATE, 2, 100, True, id="between two MIGRATEs"),
    pytest.param(NODE, 1, KEYS + 1, True, id="after the last MIGRATE"),
    pytest.param(NODE, 2, KEYS + 1, None, id="after NODE on the target"),  # gossip may close it
    pytest.param(NODE, 3, KEYS + 1, False, id="after NODE on the source"),
])
def test_the_next_run_completes_a_killed_one(cluster, text, nth, keys_on_target, is_open):
    source, slots, before = loaded(cluster)
    with Traffic(cluster, [TAGS[slot] + b"n" for slot in slots]) as traffic:
        trap = Trap(cluster, text, nth, kill)
        trap.run.ends(-signal.SIGKILL)
        assert trap.target.count_keys(trap.slot) == keys_on_target
        run = Run(cluster.primaries[-1], *ONLY_RESUME).ends()
    completed = f"Slot {trap.slot} was left open, moving from {source.address} to " \
                f"{trap.target.address}: completed"
    assert is_open in (None, completed in run.out)
    assert cluster.owners()[trap.slot] is trap.target
    assert traffic.lost() == 0
    assert_kept(before, contents(cluster, slots))


def test_a_lost_connection_leaves_a_slot_that_only_apply_completes(cluster):
    source, slots, before = loaded(cluster)
    trap = Trap(cluster, MIGRATE, 2, lambda _: b"")
    trap.run.ends(1)
    assert f"Slot {trap.slot} may be open" in trap.run.err
    assert "--apply completes it first" in Run(source, *QUICK).ends().out
    assert source.marks()

    # As after a MIGRATE that timed out: the target has a stale copy of a key that is in use.
    key = source.call("CLUSTER", "GETKEYSINSLOT", trap.slot, 1)[0]
    source.call("MIGRATE", "127.0.0.1", trap.target.port, key, 0, 60000, "COPY", "AUTH", PASSWORD)
    source.call("SET", key, "newer")
    del before[key]
    Run(source, *ONLY_RESUME).ends()
    assert trap.target.call("GET", key) == b"newer"
    assert_kept(before, contents(cluster, slots))


@pytest.mark.parametrize("text, nth, error", [
    (MIGRATING, 1, b"NOREPLICAS Not enough good replicas to write."),
    (NODE, 2, b"NOREPLICAS Not enough good replicas to write."),
    (NODE, 2, b"UNBLOCKED force unblock from blocking operation, instance state changed"),
])
def test_a_step_that_gave_up_on_its_replicas_is_repeated(cluster, text, nth, error):
    _, slots, before = loaded(cluster)
    trap = Trap(cluster, text, nth, lambda _: b"-%s\r\n" % error)
    trap.run.ends()
    assert cluster.owners()[trap.slot] is trap.target
    assert_kept(before, contents(cluster, slots))


def test_ctrl_c_finishes_the_current_slot_and_starts_no_other(cluster):
    source, slots, before = loaded(cluster)
    trap = Trap(cluster, MIGRATE, 1, lambda trap: trap.run.process.send_signal(signal.SIGINT))
    assert "Interrupted" in trap.run.ends(130).out
    assert set(slots) - set(source.slots()) == {trap.slot}
    assert_kept(before, contents(cluster, slots))


def test_a_slot_is_not_handed_over_if_its_source_lost_the_mark(cluster):
    """The source then takes new keys, which NODE on the target would destroy."""
    source, slots, before = loaded(cluster)

    def drop_mark(trap):
        source.call("CLUSTER", "SETSLOT", trap.slot, "STABLE")

    trap = Trap(cluster, b"GETKEYSINSLOT", 4, drop_mark)
    assert "has lost its mark" in trap.run.ends(1).err
    assert trap.slot in source.slots()
    Run(source, *ONLY_RESUME).ends()
    assert_kept(before, contents(cluster, slots))


def test_a_target_that_fills_up_midway_loses_nothing(cluster):
    source, slots, before = loaded(cluster)

    def fill_target(trap):
        trap.target.call("CONFIG", "SET", "maxmemory", 1)

    trap = Trap(cluster, MIGRATE, 2, fill_target)
    assert "OOM" in trap.run.ends(1).err
    assert "raise its maxmemory" in Run(source, *ONLY_RESUME).ends(1).err
    trap.target.call("CONFIG", "SET", "maxmemory", 0)
    Run(source, *ONLY_RESUME).ends()
    assert_kept(before, contents(cluster, slots))


def fail_over(source, heir):
    wait_for(lambda: heir.call("DBSIZE") == source.call("DBSIZE"), "replication")
    heir.call("CLUSTER", "FAILOVER", "TAKEOVER")
    wait_for(lambda: not source.is_primary(), "the failover")


def test_a_failover_stops_the_run_and_the_next_goes_on_from_the_new_primary():
    with Cluster([8192, 8192], replicas=1) as cluster:
        source, slots, before = loaded(cluster)
        heir = cluster.replicas[0]
        trap = Trap(cluster, MIGRATE, 2, lambda _: fail_over(source, heir))
        assert "the topology changed" in trap.run.ends(1).err
        assert b"state:ok" in trap.target.call("CLUSTER", "INFO")
        if not heir.marks():  # Valkey 8 replicates them
            key = trap.target.call("CLUSTER", "GETKEYSINSLOT", trap.slot, 1)[0]
            heir.call("SET", key, "made anew")
            del before[key]
            assert "has 1 of its keys on both" in Run(heir, *ONLY_RESUME).ends(1).err
        Run(heir, *ONLY_RESUME, "--replace").ends()
        assert cluster.owners()[trap.slot] is trap.target
        assert_kept(before, contents(cluster, slots))
        cluster.check()

        # And back, while no run is there to see it: the target is then down until the next.
        wait_for(lambda: source.info("master_link_status") == "up", "replication")
        heir.call("CLUSTER", "SETSLOT", slots[-1] + 1, "MIGRATING", trap.target.id)
        trap.target.call("CLUSTER", "SETSLOT", slots[-1] + 1, "IMPORTING", heir.id)
        fail_over(heir, source)
        assert "completed" in Run(source, *ONLY_RESUME).ends().out
        cluster.check()
