"""Large plans, timed beside Python's parse of the file: scale.py KVSCHED [NODES...]."""

import json
import sys
import tempfile
import time
from pathlib import Path

from clusters import Shape, make_cluster
from measure import Run, in_child, run_plan

REGIONS_PER_NODE = 1000


def write_cluster(path: Path, nodes: int, new_nodes: int) -> None:
    total = nodes + new_nodes
    shape = Shape("", total, REGIONS_PER_NODE * nodes / total, empty_nodes=new_nodes)
    path.write_text(json.dumps(make_cluster(shape, 1)))


def parse_seconds(path: Path) -> float:
    started = time.process_time()
    cluster = json.loads(path.read_text())
    seconds = time.process_time() - started
    del cluster
    return seconds


def report_job(kvsched: str, path: Path, nodes: int, new_nodes: int) -> None:
    in_child(write_cluster, path, nodes, new_nodes)
    python_seconds = in_child(parse_seconds, path)
    goals = "--goals=all" if new_nodes else "--goals=load"
    run = run_plan(kvsched, path, goals)
    print(
        f"{nodes} nodes{f' and {new_nodes} new' if new_nodes else ''}:"
        f" {run.before:.2f} -> {run.after:.3f}, unmet: {' '.join(run.unmet_goals) or 'none'};"
        f" {run.copied_bytes / nodes / 2**20:.1f} MiB and {run.actions / nodes:.1f} actions a node,"
        f" {run.over_least_bytes:.3f} of least_bytes; {run.peak_mib:.0f} MiB of memory,"
        f" {run.seconds:.1f} s of CPU, {run.seconds / python_seconds:.2f} of Python's parse",
        flush=True,
    )
    report_budgets(kvsched, path, run, goals)


def report_budgets(kvsched: str, path: Path, free: Run, goals: str) -> None:
    for flag in f"--max-bytes={free.copied_bytes // 2}", f"--max-moves={free.moves // 2}":
        run = run_plan(kvsched, path, goals, flag)
        print(f"  with {flag}: {run.after:.3f}, in {run.seconds / free.seconds:.2f} of that time")


def report_cheap_actions(kvsched: str, path: Path, nodes: int) -> None:
    """The bound doesn't pay for actions, so this shows how much of the gap is their cost."""
    for flag in "--action-cost=128KiB", "--action-cost=16KiB":
        run = run_plan(kvsched, path, flag)
        print(
            f"  with {flag}: {run.over_least_bytes:.3f} of least_bytes,"
            f" {run.actions / nodes:.1f} actions a node"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "cluster.json")
        for count in map(int, sys.argv[2:] or ["100", "1000"]):
            report_job(sys.argv[1], file, count, 0)
            report_cheap_actions(sys.argv[1], file, count)
            report_job(sys.argv[1], file, count, count // 10)
