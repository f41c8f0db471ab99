"""The SLOT-STATS path. The relay gives the replies, as Debian's server has no such command."""
from collections import Counter

import pytest

from tool import Run

BRIEF = ("--interval=50ms", "--min-ops=0", "--timeout=40s")


def encode(value):
    if isinstance(value, list):
        return b"*%d\r\n" % len(value) + b"".join(map(encode, value))
    if isinstance(value, int):
        return b":%d\r\n" % value
    return b"$%d\r\n%s\r\n" % (len(value), value.encode())


def answer(cluster, reply_for):
    """`reply_for` gets the node, and how many readings it has had before."""
    readings = Counter()

    def hook(node, data):
        if b"SLOT-STATS" not in data:
            return None
        readings[node] += 1
        return reply_for(node, readings[node] - 1)

    cluster.hook(hook)
    return readings


def counters(slots, ticks):
    return encode([[slot, ["key-count", 0, "memory-bytes", 5000, "cpu-usec", 100 * ticks,
                           "network-bytes-in", 200 * ticks, "network-bytes-out", 500 * ticks]]
                   for slot in slots])


def test_a_reset_costs_one_more_interval_and_the_plan_follows_the_counters(cluster):
    busy = cluster.primaries[0]
    slots = busy.slots()[:40]

    def reply_for(node, reading):
        for _ in range(100 * (node is busy)):  # enough commands to rule out noise
            node.call("PING")
        return counters(slots if node is busy else [], [9, 1, 2][reading])

    readings = answer(cluster, reply_for)
    seen = busy.info("cmdstat_monitor")
    run = Run(busy, *BRIEF, "--monitor", "--format=json")
    results = run.json()
    assert "were reset; measuring again" in run.err and readings[busy] == 3
    assert results["source"] == "slot-stats" and busy.info("cmdstat_monitor") == seen
    first = results["rounds"][0]
    assert first["measured"]["imbalance"] == pytest.approx(3)
    assert first["planned"]["imbalance"] == pytest.approx(0, abs=1e-9)
    assert len(first["moves"]) == 30
    load = first["moves"][0]["load"]
    assert load["network"] == pytest.approx(7 * load["cpu"])


@pytest.mark.parametrize("reply_for, message", [
    (lambda node, n: b"-ERR unknown subcommand 'SLOT-STATS'. Try CLUSTER HELP.\r\n",
     "Valkey 8.0 and Redis 8.2: add --monitor"),
    (lambda node, n: encode([[0, ["key-count", 1]]]), "CONFIG SET cluster-slot-stats-enabled yes"),
    (lambda node, n: counters([0, 16383], 100 - n), "keep being reset"),
    (lambda node, n: encode([[16384, []]]), "the reply has an unknown form"),
])
def test_without_usable_statistics_it_says_what_to_do(cluster, reply_for, message):
    answer(cluster, reply_for)
    assert message in Run(cluster.nodes[0], *BRIEF).ends(1).err
