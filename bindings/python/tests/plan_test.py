import json
import pathlib
import random

import pytest

import kvsched
from kvsched import Cluster, Node, Op, Plan, Region

CLUSTER_FILE = pathlib.Path(__file__).parents[3] / "examples" / "cluster.json"


def imbalanced():
    return Cluster([Node(id) for id in (1, 2, 3)],
                   [Region(id, [1], 1, 96 << 20, [900, 4e6]) for id in range(1, 7)])


def test_a_plan_evens_the_cluster_out():
    plan = Plan(imbalanced(), split=False)
    assert [(action.op, action.from_node) for action in plan.actions] == [(Op.MOVE, 1)] * 4
    assert (plan.summary.before, plan.summary.copied_bytes) == (pytest.approx(2), 4 * 96 << 20)
    assert [node.load for node in plan.cluster.nodes()] == [(1800, 8e6)] * 3
    assert len(json.loads(plan.to_json())["actions"]) == 4


@pytest.mark.parametrize("policy", Plan.options()["policy"].choices)
def test_every_planner_runs(policy):
    assert Plan(imbalanced(), policy=policy).summary.after < 2


def test_a_cluster_reads_back_as_it_was_given():
    region = Region(2**64 - 2, (7,), 7, 5, (1.0, 2.0, 3.0), (0.0, 0.0, 0.5), pinned=True)
    cluster = Cluster([Node(7, zone="zürich", capacity=[2])], [region], dimensions=["a", "b", "c"])
    for each in cluster, Cluster.from_json(cluster.to_json()):
        assert each.regions() == [region]
        assert [(node.zone, node.capacity) for node in each.nodes()] == [("zürich", (2, 1, 1))]
        assert each.summary().dimensions == ("a", "b", "c")


def test_a_file_may_be_utf16_and_its_errors_name_it(tmp_path):
    path = tmp_path / "saved.json"
    path.write_text(CLUSTER_FILE.read_text(), encoding="utf-16")
    assert Cluster.read(path).to_json() == Cluster.read(CLUSTER_FILE).to_json()
    path.write_text("{")
    with pytest.raises(kvsched.InvalidError, match="saved.json"):
        Cluster.read(path)


@pytest.mark.parametrize("make, error, words", [
    (lambda: Cluster([Node(1), Node(1)]), kvsched.ExistsError, "1"),
    (lambda: Cluster([Node(-1)]), kvsched.InvalidError, "id: -1"),
    (lambda: Cluster([Node("1")]), TypeError, "id: '1'"),
    (lambda: Cluster([Node(1, zone="a\0b")]), kvsched.InvalidError, "zone"),
    (lambda: Cluster([Node(1, zone=b"a")]), TypeError, "zone"),
    (lambda: Cluster([], [Region(1, range(17), 1)]), kvsched.InvalidError, "replicas"),
    (lambda: Cluster(dimensions="cpu"), TypeError, "dimensions"),
    (lambda: Plan(imbalanced(), tolerence=1), kvsched.InvalidError, "tolerence.*tolerance"),
    (lambda: Plan(imbalanced(), tolerance=-1), kvsched.InvalidError, "tolerance: -1"),
    (lambda: Plan(imbalanced(), seed=None), TypeError, "seed"),
])
def test_bad_input_is_named(make, error, words):
    with pytest.raises(error, match=words):
        make()


def test_options_bound_the_plan_and_blockers_say_so():
    plan = Plan(imbalanced(), max_bytes="100MiB", split=False)
    assert plan.summary.moves == 1
    assert (plan.blockers[0].node, plan.blockers[0].cause) == (1, kvsched.Cause.BUDGET)


def test_a_veto_forbids_and_progress_is_reported():
    fractions = []
    plan = Plan(imbalanced(), veto=lambda region, action: region.id <= 2, progress=fractions.append,
                split=False)
    assert {action.region for action in plan.actions} == {3, 4, 5, 6}
    assert 0 <= min(fractions) <= max(fractions) <= 1


@pytest.mark.parametrize("seed", range(10))
def test_a_veto_may_raise_at_any_point(seed):
    answers = iter([False] * random.Random(seed).randrange(300))
    with pytest.raises(StopIteration):
        Plan(Cluster.read(CLUSTER_FILE), veto=lambda region, action: next(answers))


def test_a_callback_may_close_the_cluster():
    cluster = imbalanced()
    assert Plan(cluster, veto=lambda region, action: cluster.close()).summary.moves == 4
    assert cluster.closed


def test_a_custom_planner_is_checked_and_its_draft_ends_with_it():
    drafts = []

    def planner(draft):
        drafts.append(draft)
        part = draft.split(1, 0.25).new_region
        draft.move(part, 1, 2, "é" * 200)
        assert draft.cluster.nodes()[1].replica_count == 1
        with pytest.raises(kvsched.RefusedError):
            draft.transfer(2, 1, 3)

    plan = Plan(imbalanced(), planner=planner)
    assert [action.op for action in plan.actions] == [Op.SPLIT, Op.MOVE]
    assert plan.actions[1].reason == "é" * 79
    for use in drafts[0].cluster.nodes, lambda: drafts[0].move(2, 1, 2):
        with pytest.raises(kvsched.ClosedError):
            use()


def test_a_planners_exception_comes_out():
    with pytest.raises(ZeroDivisionError):
        Plan(imbalanced(), planner=lambda draft: 1 / 0)


def test_a_plans_cluster_keeps_the_plan_alive_until_that_is_closed():
    assert Plan(imbalanced()).cluster.summary().imbalance <= 0.05
    with Plan(imbalanced(), split=False) as plan:
        cluster = plan.cluster
    assert len(plan.actions) == 4
    with pytest.raises(kvsched.ClosedError, match="Plan"):
        cluster.nodes()


def test_speed_is_fitted():
    assert kvsched.fit_speed({100: 10, 300: 30}, 200) == pytest.approx(20)
