"""Runs the demo on several seeds, two at a time: seeds.py RAFTKV [FIRST_SEED [COUNT]]."""
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

COLUMNS = ("before", "after", "acknowledged_writes", "lost_writes", "transfers", "moves", "splits")


def demo(program: str, seed: int, *flags: str) -> Any:
    command = [program, "demo", "--format=json", f"--seed={seed}", *flags]
    return json.loads(subprocess.check_output(command))


def run_slow_node(program: str, seed: int) -> str:
    result = demo(program, seed, "--policy=alor")
    before, after = (result[f"{when}_detail"]["put_ms"] for when in ("before", "after"))
    cells = (f"{name} {before[name]:g} -> {after[name]:g}" for name in before)
    return f"{seed:4}  {'  '.join(cells)}"


def run_seed(program: str, seed: int) -> tuple[str, bool]:
    """Returns a row of the table, and whether the run did all that the demo promises."""
    start = time.monotonic()
    result = demo(program, seed)
    met = (result["before"] > 0.5 and result["after"] <= 0.15 and not result["lost_writes"]
           and result["acknowledged_writes"] >= 2000
           and all(result[kind] for kind in ("transfers", "moves", "splits")))
    cells = "  ".join(f"{result[name]:{len(name)}g}" for name in COLUMNS)
    return f"{seed:4}  {cells}  {time.monotonic() - start:7.0f}{'' if met else '  missed'}", met


def main(program: str, first_seed: str = "1", count: str = "10") -> int:
    seeds = range(int(first_seed), int(first_seed) + int(count))
    print("seed", *COLUMNS, "seconds", sep="  ")
    missed = 0
    with ThreadPoolExecutor(2) as pool:
        for row, met in pool.map(lambda seed: run_seed(program, seed), seeds):
            print(row, flush=True)
            missed += not met
        print("\nseed  a put's ms before and after alor, with one node slowed")
        print(*pool.map(lambda seed: run_slow_node(program, seed), seeds[:3]), sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
