"""Counts the waves of pd-ctl's script for large plans: waves.py KVSCHED [NODES]."""

import json
import subprocess
import sys

from clusters import Json, Shape, make_cluster

REGIONS_PER_NODE = 1000


def report(kvsched: str, name: str, cluster: Json, goals: str) -> None:
    command = [kvsched, "plan", "-", "--format=pd-ctl", f"--goals={goals}"]
    script = subprocess.check_output(command, input=json.dumps(cluster), text=True)
    operators, waves = script.count("\noperator add "), script.count("\n# Wave ")
    print(f"{name} (--goals {goals}): {operators} operators in {waves} waves", flush=True)


def main(kvsched: str, nodes: int) -> None:
    cluster = make_cluster(Shape("drain", nodes, REGIONS_PER_NODE, draining_nodes=1), 1)
    report(kvsched, f"drain 1 of {nodes}", cluster, "load")
    cluster["nodes"][0]["state"] = "down"
    report(kvsched, f"repair 1 of {nodes}", cluster, "repair")
    cluster["nodes"] = [{"id": number} for number in range(nodes + nodes // 10)]
    report(kvsched, f"grow {nodes} by a tenth", cluster, "all")


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 1000)
