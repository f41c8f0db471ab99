"""Sets each planner's plans against the linear bound: against_bound.py KVSCHED."""

import json
import subprocess
import sys
from collections import defaultdict

from bound import least_bytes
from clusters import Json, Shape, make_cluster

TOLERANCE = 0.05
SEEDS = range(1, 6)
SHAPES = [
    Shape("8 equal nodes", 8),
    Shape("unreplicated", 8, replicas=1),
    Shape("three zones", 12, zoned=True),
    Shape("unequal nodes", 10, unequal=True),
    Shape("two join", 10, empty_nodes=2),
    Shape("one drains", 10, draining_nodes=1),
    Shape("four dimensions", 8, dimensions=4),
    Shape("five replicas", 10, replicas=5),
]


def plan_json(kvsched: str, cluster: Json, *flags: str) -> Json:
    command = [kvsched, "plan", "-", "--format=json", f"--tolerance={TOLERANCE}", *flags]
    output = subprocess.check_output(command, input=json.dumps(cluster), text=True)
    return dict(json.loads(output))


def report(kvsched: str, shape: Shape) -> None:
    bound = proven = 0.0
    plans = defaultdict(list)
    for seed in SEEDS:
        cluster = make_cluster(shape, seed)
        bound += least_bytes(cluster, TOLERANCE)
        proven += plan_json(kvsched, cluster)["least_bytes"]
        for plan in plan_json(kvsched, cluster, "--compare")["planners"]:
            plans[plan["policy"]].append(plan)
    print(f"\n{shape.name}: the bound is {bound / len(SEEDS) / 2**20:.0f} MiB on average")
    print(f"least_bytes over the bound: {proven / bound:.3f}")
    print("policy      worst imbalance  bytes over bound  splits a node  transfers a node")
    for policy, runs in plans.items():
        nodes = shape.nodes * len(runs)
        print(
            f"{policy:11} {max(p['after'] for p in runs):15.3f}"
            f" {sum(p['copied_bytes'] for p in runs) / bound:17.3f}"
            f" {sum(p['splits'] for p in runs) / nodes:14.1f}"
            f" {sum(p['transfers'] for p in runs) / nodes:17.1f}"
        )


if __name__ == "__main__":
    for each in SHAPES:
        report(sys.argv[1], each)
