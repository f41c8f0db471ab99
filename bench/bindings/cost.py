"""cost.py COUNT: prints the nanoseconds that a pick and a token take from Python."""

import itertools
import sys
import time
from typing import Callable

import kvsched

TRIES = 9


def picks(count: int) -> None:
    candidates = (1, 2, 3)
    with kvsched.Selector(candidates, clock=itertools.count(0, 100_000).__next__) as selector:
        for _ in range(count):
            selector.pick(candidates).finish()


def tokens(count: int) -> None:
    with kvsched.Stabilizer(paid_iops=1e9, clock=itertools.count(0, 1000).__next__) as stabilizer:
        for _ in range(count):
            if not stabilizer.try_acquire(4096):
                sys.exit("a token was refused")


def cost_ns(work: Callable[[int], None], count: int) -> float:
    start_ns = time.perf_counter_ns()
    work(count)
    return (time.perf_counter_ns() - start_ns) / count


if __name__ == "__main__":
    for name, work in ("pick", picks), ("token", tokens):
        print(f"{name} {min(cost_ns(work, int(sys.argv[1])) for _ in range(TRIES)):.1f}")
