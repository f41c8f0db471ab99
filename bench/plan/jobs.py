"""Everyday jobs with `--goals all`, against their `least_bytes`: jobs.py KVSCHED [NODES...]."""

import json
import random
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from clusters import Json, Shape, make_cluster
from measure import in_child, run_plan

TABLES = 8


def growth(shape: Shape) -> Json:
    return make_cluster(replace(shape, empty_nodes=max(shape.nodes // 11, 1)), 1)


def repair(shape: Shape) -> Json:
    cluster = make_cluster(replace(shape, zoned=True), 1)
    cluster["nodes"][0]["state"] = "down"
    return cluster


def drain(shape: Shape) -> Json:
    return make_cluster(replace(shape, zoned=True, draining_nodes=1), 1)


def crowding(shape: Shape) -> Json:
    """The regions were placed before the nodes had zones."""
    cluster = make_cluster(shape, 1)
    for node in cluster["nodes"]:
        node["zone"] = str(node["id"] % shape.replicas)
    return cluster


def with_groups(shape: Shape, groups: list[Json], nodes_of: Callable[[int, int], range]) -> Json:
    """`nodes_of` gives the nodes on which a region may start, by its group and its id."""
    cluster, rng = make_cluster(shape, 1), random.Random(2)
    for region in cluster["regions"]:
        group = region["id"] % len(groups)
        replicas = rng.sample(nodes_of(group, region["id"]), shape.replicas)
        region.update(group=groups[group]["name"], replicas=replicas, leader=replicas[0])
    return cluster | {"version": 2, "groups": groups}


def labels(shape: Shape) -> Json:
    """Each of two tables requires its kind of disk, and one region in nine ignores that."""
    kinds = ["ssd", "hdd"]
    cluster = with_groups(
        shape,
        [{"name": kind, "require": {"disk": kind}} for kind in kinds],
        lambda group, region: range(group, shape.nodes, 2) if region % 9 else range(shape.nodes),
    )
    for node in cluster["nodes"]:
        node["labels"] = {"disk": kinds[node["id"] % 2]}
    return cluster


def tables(shape: Shape) -> Json:
    """Each table is on half of the nodes."""
    groups = [{"name": f"table {number}"} for number in range(TABLES)]
    return with_groups(shape, groups, lambda group, _: range(group % 2, shape.nodes, 2))


JOBS: list[tuple[Callable[[Shape], Json], list[str]]] = [
    (growth, []),
    (repair, []),
    (drain, []),
    (crowding, []),
    (labels, []),
    (tables, []),
    (tables, ["--no-split"]),
]


def write_job(path: Path, job: Callable[[Shape], Json], shape: Shape) -> None:
    path.write_text(json.dumps(job(shape)))


def report(kvsched: str, path: Path, nodes: int) -> None:
    print(f"\n{nodes} nodes: job, GiB copied, over least_bytes, seconds of CPU, unmet goals")
    for job, flags in JOBS:
        in_child(write_job, path, job, Shape("", nodes, regions_per_node=200))
        run = run_plan(kvsched, path, "--goals=all", *flags)
        print(
            f"{' '.join([job.__name__, *flags]):18} {run.copied_bytes / 2**30:9.1f}"
            f" {run.over_least_bytes:7.3f} {run.seconds:5.1f}  {' '.join(run.unmet_goals)}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for count in sys.argv[2:] or ["12", "120"]:
            report(sys.argv[1], Path(scratch, "cluster.json"), int(count))
