import copy
import gc
import importlib.metadata
import itertools
import pathlib
import runpy
import weakref

import pytest

import kvsched
from kvsched._library import ffi

FACTORIES = {
    "Cluster": (kvsched.Cluster, "summary"),
    "Plan": (lambda: kvsched.Plan(kvsched.Cluster([kvsched.Node(1)])), "to_json"),
    "Manager": (kvsched.Manager, "explain"),
    "Monitor": (lambda: kvsched.Monitor(kvsched.Node(1)), "run"),
    "Splitter": (kvsched.Splitter, "stats"),
    "Selector": (kvsched.Selector, "stats"),
    "Queue": (kvsched.Queue, "pop"),
    "TiedQueue": (kvsched.TiedQueue, "pop"),
    "HeldQueue": (lambda: kvsched.HeldQueue(kvsched.Selector()), "pop"),
    "Stabilizer": (lambda: kvsched.Stabilizer(paid_iops=1), "poll"),
    "Tenants": (lambda: kvsched.Tenants(capacity_vops=1), "poll"),
    "Costs": (kvsched.Costs, "summary"),
}


@pytest.mark.parametrize("name", FACTORIES)
def test_closing_twice_is_harmless_and_later_use_is_an_error(name):
    make, method = FACTORIES[name]
    with make() as handle:
        getattr(handle, method)()
        with pytest.raises(TypeError):
            copy.copy(handle)
        handle.close()
    with pytest.raises(kvsched.ClosedError, match=name):
        getattr(handle, method)()


@pytest.mark.parametrize("name", FACTORIES)
def test_a_dropped_object_is_freed(name):
    native = weakref.ref(FACTORIES[name][0]()._native)
    gc.collect()
    assert native() is None


def held_with_a_request():
    selector = kvsched.Selector([1])
    held = kvsched.HeldQueue(selector)
    held.push(selector, [1])
    return selector, held


def tenants_with_a_request():
    stabilizer = kvsched.Stabilizer(paid_iops=100)
    tenants = kvsched.Tenants(stabilizer=stabilizer, max_in_flight=1)
    tenants.set(1, vops=50)
    tenants.submit(1, 4096, data=tenants.submit(1, 4096, data=stabilizer))
    return stabilizer, tenants


@pytest.mark.parametrize("make, closed", itertools.product(
    [held_with_a_request, tenants_with_a_request], [(), (0,), (1,), (0, 1), (1, 0)]))
def test_an_object_and_the_one_that_it_borrows_go_in_any_order(make, closed):
    pair = make()
    for index in closed:
        pair[index].close()
    assert [each.closed for each in pair] == [0 in closed, bool(closed)]
    names = {type(each).__name__ for each in pair}
    del pair
    gc.collect()
    assert not [each for each in gc.get_objects() if type(each).__name__ in names]


def test_a_later_releases_enum_value_is_kept():
    assert (kvsched.Cause(99).name, kvsched.Cause(99)) == ("UNKNOWN_99", 99)


@pytest.mark.parametrize("enum, ctype", [
    ("NodeState", "node_state"), ("Op", "op"), ("Cause", "cause"), ("OrderKind", "order_kind"),
    ("Mode", "mode"), ("Activity", "activity"), ("Access", "access"), ("Verdict", "split_verdict"),
    ("Outcome", "outcome"), ("Health", "replica_health"), ("Priority", "io_priority"),
    ("Job", "io_job"), ("IoOp", "io_op")])
def test_enums_have_all_the_headers_values(enum, ctype):
    assert set(getattr(kvsched, enum)) == set(ffi.typeof(f"kvsched_{ctype}").elements)


def test_the_package_has_the_librarys_version():
    assert importlib.metadata.version("kvsched") == kvsched.library_version()


def test_the_tour_runs(monkeypatch, capsys):
    folder = pathlib.Path(__file__).parents[1]
    monkeypatch.chdir(folder.parents[1])
    runpy.run_path(str(folder / "examples" / "tour.py"))
    assert f"write {8 << 20} bytes at 0" in capsys.readouterr().out
