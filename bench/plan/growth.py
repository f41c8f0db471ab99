"""Each command at a usual input and at ten times that, and past its limits: growth.py KVSCHED."""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from clusters import Json, Shape, make_cluster

Writer = Callable[[int], str]


@dataclass(frozen=True)
class Case:
    """In `command`, {n} is the size, and {file} holds what `write` makes of it."""

    name: str
    size: int
    command: str
    write: Writer = lambda size: ""


def cluster(nodes: int, regions_per_node: int) -> str:
    return json.dumps(make_cluster(Shape("", nodes, regions_per_node), 1))


def pd_region(region: Json) -> Json:
    peers = [{"id": node + 1, "store_id": node + 1} for node in region["replicas"]]
    keys, size = (int(60 * load) for load in region["leader_load"])
    return {"id": region["id"] + 1, "peers": peers, "leader": peers[0], "read_keys": keys,
            "written_bytes": size, "approximate_size": region["bytes"] >> 20}


def pd_regions(stores: int) -> str:
    regions = make_cluster(Shape("", stores, 1000), 1)["regions"]
    return json.dumps({"count": len(regions), "regions": list(map(pd_region, regions))})


def fio_report(jobs: int, sizes: int = 20) -> str:
    idle = {"iops": 0, "bw": 0, "runtime": 0}
    busy = [{"iops": 1000.5, "bw": 4002 * (1 + job % sizes), "runtime": 60000}
            for job in range(jobs)]
    return json.dumps({"fio version": "fio-3.33", "jobs": [
        {"groupid": group, "read": read, "write": idle} for group, read in enumerate(busy)]})


def read_trace(rows: int) -> str:
    rng = random.Random(1)
    return "time_ms,coordinator,key,size_bytes\n" + "".join(
        f"{row / 2},{rng.randrange(15)},{rng.randrange(10**6)},{rng.randrange(128000)}\n"
        for row in range(rows))


def io_trace(rows: int, size_bytes: int = 4096) -> str:
    rng = random.Random(1)
    return "time_ms,class,op,bytes\n" + "".join(
        f"{row},{rng.choice(['high', 'medium', 'low'])},read,{size_bytes}\n" for row in range(rows))


GROWTH = [
    Case("plan: nodes", 20, "plan {file}", lambda n: cluster(n, 1000)),
    Case("plan: regions a node", 2000, "plan {file} --format json", lambda n: cluster(10, n)),
    Case("plan: stores of PD", 10, "plan {file} --format pd-ctl", pd_regions),
    Case("plan --compare: nodes", 10, "plan {file} --compare", lambda n: cluster(n, 1000)),
    Case("calibrate: jobs", 3000, "calibrate {file}", fio_report),
    Case("sim balance: nodes", 10, "sim balance {file}", lambda n: cluster(n, 60)),
    Case("sim balance: minutes", 60, "sim balance {file} --minutes {n}", lambda n: cluster(10, 60)),
    Case("sim replica: seconds", 120, "sim replica --seconds {n}"),
    Case("sim replica: servers", 15, "sim replica --servers {n}"),
    Case("sim replica: rows", 100000, "sim replica --trace {file}", read_trace),
    Case("sim iops: seconds", 900, "sim iops --seconds {n}"),
    Case("sim iops: rows", 100000, "sim iops --paid-iops 1000 --trace {file}", io_trace),
    Case("sim tenants: seconds", 30, "sim tenants --no-compare --seconds {n}"),
    Case("sim tenants: tenants", 6, "sim tenants --no-compare --tenants {n}"),
]

REFUSALS = [
    Case("plan: nodes", 100000, "plan {file}", lambda n: cluster(n, 0)),
    Case("calibrate: loads", 2560, "calibrate {file}", lambda n: fio_report(n, n)),
    Case("sim balance", 100000, "sim balance {file} --minutes {n}", lambda n: cluster(20, 1000)),
    Case("sim replica", 100000, "sim replica --seconds {n}"),
    Case("sim replica --bound", 120, "sim replica --bound --seconds {n}"),
    Case("sim iops", 500000, "sim iops --seconds {n}"),
    Case("sim iops: trace", 10**18, "sim iops --paid-iops 1000 --trace {file}",
         lambda n: io_trace(1, n)),
    Case("sim tenants", 36000, "sim tenants --seconds {n}"),
]


def measure(kvsched: str, case: Case, size: int, refused: bool = False) -> tuple[float, float]:
    """Seconds of CPU, and MiB. GNU time starts the command, or Python's memory would count."""
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "input")
        file.write_text(case.write(size))
        words = [word.format(file=file, n=size) for word in case.command.split()]
        run = subprocess.run(["time", "-f", "%U %S %M", kvsched, *words], check=False, text=True,
                             stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    if run.returncode not in ((1, 2) if refused else (0,)):
        sys.exit(f"{case.name}: exit status {run.returncode}\n{run.stderr}")
    user, system, kib = map(float, run.stderr.splitlines()[-1].split())
    return max(user + system, 0.01), kib / 1024


def main(kvsched: str, only: str = "") -> None:
    for case in (case for case in GROWTH if only in case.name):
        seconds, mib = measure(kvsched, case, case.size)
        more_seconds, more_mib = measure(kvsched, case, 10 * case.size)
        print(f"{case.name:22} {case.size:6}: {seconds:5.2f} s, {mib:3.0f} MiB. At ten times:"
              f" time x{more_seconds / seconds:.1f}, memory x{more_mib / mib:.1f}", flush=True)
    for case in (case for case in REFUSALS if only in case.name):
        seconds, mib = measure(kvsched, case, case.size, refused=True)
        print(f"{case.name:22} refused in {seconds:.2f} s, {mib:.0f} MiB", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
