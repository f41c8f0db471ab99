"""Measuring, planning and applying, on a real cluster with replicas and a password."""
import json
import subprocess
import time

import pytest

from keys import assert_kept, contents, fill
from servers import TAGS, Cluster
from tool import BUILD, QUICK, Run
from traffic import Traffic

SAMPLING = ("--monitor", "--interval=1s", "--monitor-time=1s", "--min-ops=10", "--timeout=40s")


def skewed_keys(cluster):
    """A batch of 200 increments, of which the first primary gets 140."""
    hot, *others = [node.slots()[-50:] for node in cluster.primaries]
    keys = [TAGS[slot] + b"n" for rank, slot in enumerate(hot[:40]) for _ in range(5 - rank // 10)]
    return keys + [TAGS[slot] + b"n" for slots in others for slot in slots[:20]]


def test_one_run_evens_a_skewed_load_and_loses_nothing(cluster):
    slots = cluster.primaries[0].slots()[-50:]
    for slot in slots:
        fill(cluster.primaries[0], slot, 12, 100)
    before = contents(cluster, slots)
    with Traffic(cluster, skewed_keys(cluster)) as traffic:
        assert traffic.busiest() > 2
        run = Run(cluster.replicas[0], *SAMPLING, "--apply").ends()
    assert traffic.busiest() <= 1.15, run.out
    assert traffic.lost() == 0
    assert_kept(before, contents(cluster, slots))
    assert "Measured again" in run.out and "] moved slot" in run.err


def test_a_server_s_own_slot_statistics_even_the_load():
    with Cluster([4096] * 4, relayed=False) as cluster:
        flags = (cluster.nodes[0], "--interval=1s", "--min-ops=10", "--timeout=40s")
        advice = Run(*flags).ends(1).err
        if "has no CLUSTER SLOT-STATS" in advice:
            pytest.skip("this server has no slot statistics")
        assert "has its slot statistics off" in advice
        assert all(node.turn_on_slot_stats() for node in cluster.nodes)
        with Traffic(cluster, skewed_keys(cluster)) as traffic:
            assert traffic.busiest() > 2
            # Its CPU times vary with the machine's other work; its counts of bytes don't.
            results = Run(*flags, "--balance=network", "--apply", "--format=json").json()
        assert results["source"] == "slot-stats"
        assert traffic.busiest() <= 1.15 and traffic.lost() == 0
        cluster.check()


def test_a_plan_changes_nothing_and_saves_a_cluster_file(cluster, tmp_path):
    first = cluster.primaries[0]
    owners, saved = cluster.owners(), tmp_path / "cluster.json"
    hot_slot = first.slots()[0]
    with Traffic(cluster, [TAGS[hot_slot]] * 150 + skewed_keys(cluster)):
        run = Run(first, *SAMPLING, "--save-cluster", saved).ends()
    assert f"Too hot: slot {hot_slot} on {first.address}" in run.out
    assert "Nothing was changed" in run.out
    assert cluster.owners() == owners
    plan = json.loads(subprocess.check_output(
        [f"{BUILD}/kvsched", "plan", saved, "--format=json", "--effort=0"]))
    assert plan["before"] > 1.5 and plan["after"] < 1


def test_a_page_leads_with_the_verdict_or_the_failure(cluster):
    first = cluster.primaries[0]
    with Traffic(cluster, skewed_keys(cluster)):
        page = Run(first, *SAMPLING, "--format=html").ends().out
    assert "<h1>The busiest primary is at" in page and f"<title>{first.address}: " in page
    page = Run(first, "--drain=<i>", "--format=html").ends(1).out
    assert "<h1>Stopped: " in page and "&#60;i&#62;" in page and "<i>" not in page


def test_reads_weigh_what_their_keys_hold_and_no_value_is_shown(cluster, tmp_path):
    node, saved = cluster.primaries[0], tmp_path / "cluster.json"
    small, large = node.slots()[:2]
    node.call("SET", TAGS[large], "x" * 20000)
    run = Run(node, *SAMPLING, "--save-cluster", saved)
    while run.process.poll() is None:
        node.call("SET", TAGS[small], "classified")
        node.call("GET", TAGS[small])
        node.call("GET", TAGS[large])
        time.sleep(0.001)
    said = run.ends().out + run.err + saved.read_text()
    network = {r["id"]: r["leader_load"][1] for r in json.loads(saved.read_text())["regions"]}
    assert network[large] > 20 * network[small] > 0
    assert "classified" not in said


def test_an_idle_cluster_is_left_as_it_is(cluster):
    results = Run(cluster.nodes[0], *QUICK, "--min-ops=1000", "--apply", "--format=json").json()
    assert [r["verdict"] for r in results["rounds"]] == ["idle"]
    assert results["moved_slots"] == 0


@pytest.fixture
def lopsided(cluster):
    """All memory is in 24 equal slots of the first primary."""
    for slot in cluster.primaries[0].slots()[:24]:
        fill(cluster.primaries[0], slot, 4, 10000)
    return cluster


def planned(cluster, *flags):
    return Run(cluster.nodes[0], *QUICK, "--balance=memory", "--format=json", *flags).json()


def test_weights_and_shards_left_alone_set_the_shares(lopsided):
    a, b, c, d = lopsided.primaries
    results = planned(lopsided, "--weight", f"{b.address}=2", "--weight", f"{c.id[:8]}=3",
                      "--leave", d)
    targets = [move["to"] for move in results["rounds"][0]["moves"]]
    assert [targets.count(node.address) for node in (a, b, c, d)] == [0, 8, 12, 0]


@pytest.mark.parametrize("budget", ["--max-moves=3", "--max-bytes=150kB"])
def test_a_budget_holds_over_all_rounds(lopsided, budget):
    results = planned(lopsided, budget, "--apply")
    assert results["moved_slots"] == 3
    assert results["rounds"][0]["blockers"][0]["reason"] == "budget"


def test_a_drained_primary_gives_up_every_slot_and_no_other_its_last():
    with Cluster([30, 1, 16353, 0], replicas=1) as cluster:
        drained, single, rest, empty = cluster.primaries
        for slot in range(30):
            fill(drained, slot, 3, 1000)
        fill(single, 30, 30, 10000)
        before = contents(cluster, range(31))
        run = Run(rest, *QUICK, "--balance=memory", "--weight", f"{single.address}=0.01").ends()
        assert f"{single.address} stays too busy, as slot 30 is the primary's last" in run.out
        drain = (drained, *QUICK, "--min-ops=1000", "--drain", drained, "--apply")
        assert "still has slots" in Run(*drain, "--max-moves=20").ends(1).err
        Run(*drain).ends()
        assert not drained.slots() and single.slots() == [30] and empty.slots()
        assert_kept(before, contents(cluster, range(31)))
        cluster.check()
