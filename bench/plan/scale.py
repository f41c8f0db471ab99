"""Plans for large clusters, timed beside Python's parse of the same file: scale.py KVSCHED."""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from clusters import Shape, make_cluster


def write_cluster(path: Path, nodes: int) -> None:
    path.write_text(json.dumps(make_cluster(Shape("large", nodes, regions_per_node=1000), 1)))


def parse_seconds(path: Path) -> float:
    started = time.process_time()
    cluster = json.loads(path.read_text())
    seconds = time.process_time() - started
    del cluster
    return seconds


def report(kvsched: str, folder: Path, nodes: int) -> None:
    cluster, output = folder / "cluster.json", folder / "plan.json"
    # A child's peak memory counts its parent's, so the cluster stays out of this process.
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        pool.apply(write_cluster, (cluster, nodes))
        python_seconds = pool.apply(parse_seconds, (cluster,))
    with output.open("w") as stream:
        child = subprocess.Popen([kvsched, "plan", str(cluster), "--format=json"], stdout=stream)
        usage = os.wait4(child.pid, 0)[2]
    plan, seconds = json.loads(output.read_text()), usage.ru_utime + usage.ru_stime
    print(
        f"{nodes} nodes, {nodes * 1000} regions: {plan['before']:.2f} -> {plan['after']:.3f},"
        f" {plan['copied_bytes'] / nodes / 2**20:.1f} MiB copied a node;"
        f" {usage.ru_maxrss / 1024:.0f} MiB of memory,"
        f" {seconds:.1f} s of CPU, {seconds / python_seconds:.2f} of Python's parse"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for count in (100, 1000):
            report(sys.argv[1], Path(scratch), count)
