"""One run of `--monitor --apply`, with its defaults, against each of three skewed loads.

Usage: skewed_loads.py [SEED], with tests/integrations/redis on PYTHONPATH. With REDIS_SERVER set to
a server that has them, slot statistics are turned on, and so used in place of MONITOR.
"""
import random
import sys
import time
from typing import Callable

from redis.crc import key_slot  # type: ignore[import]

from servers import Cluster
from tool import Run
from traffic import Traffic

PRIMARIES = 4
KEYS = 20000
RATE = 4000
WINDOW_S = 5

Shape = Callable[[list[bool]], list[float]]


def zipf(on_first: list[bool]) -> list[float]:
    """Zipf(0.9) over all keys, and five times as much for those of the first primary."""
    return [(5 if hot else 1) / (rank + 5) ** 0.9 for rank, hot in enumerate(on_first)]


def flat(on_first: list[bool]) -> list[float]:
    """No key stands out, so a sample says little about any slot."""
    return [5.0 if hot else 1.0 for hot in on_first]


def few_hot(on_first: list[bool]) -> list[float]:
    """About 40 keys of the first primary take 60% of the load."""
    return [750.0 if hot and rank < 160 else 1.0 for rank, hot in enumerate(on_first)]


def busiest(cluster: Cluster) -> float:
    """By the servers' own counts of INCR."""
    def calls() -> list[int]:
        stats = [node.info("cmdstat_incr") or "calls=0" for node in cluster.primaries]
        return [int(line.split(",")[0].removeprefix("calls=")) for line in stats]

    earlier = calls()
    time.sleep(WINDOW_S)
    counts = [now - then for now, then in zip(calls(), earlier)]
    return max(counts) * len(counts) / sum(counts)


def measure(shape: Shape, seed: int) -> str:
    chance = random.Random(seed)
    keys = [b"counter:%016x" % chance.getrandbits(64) for _ in range(KEYS)]
    with Cluster([16384 // PRIMARIES] * PRIMARIES, replicas=PRIMARIES, relayed=False) as cluster:
        for node in cluster.nodes:
            node.turn_on_slot_stats()
        first = set(cluster.primaries[0].slots())
        weights = shape([key_slot(key) in first for key in keys])
        with Traffic(cluster, keys, weights, RATE, seed) as traffic:
            before, start = busiest(cluster), time.monotonic()
            results = Run(cluster.nodes[0], "--monitor", "--apply", "--format=json").json()
            seconds, after = time.monotonic() - start, busiest(cluster)
        cluster.check()
        return (f"{shape.__name__:8} {results['source']:10} {before:6.2f} {after:5.2f} "
                f"{results['moved_slots']:5} {len(results['rounds']) - 1:6} {seconds:7.0f} "
                f"{sum(traffic.counts.values()):10} {traffic.lost():4}")


if __name__ == "__main__":
    print("load     source     before after slots rounds seconds increments lost")
    for each in few_hot, zipf, flat:
        print(measure(each, int(sys.argv[1]) if len(sys.argv) > 1 else 1), flush=True)
