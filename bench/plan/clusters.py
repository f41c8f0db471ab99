"""Synthetic clusters, in the format of `kvsched plan`."""

import random
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Shape:
    name: str
    nodes: int
    regions_per_node: float = 60
    replicas: int = 3
    dimensions: int = 2
    zoned: bool = False
    unequal: bool = False
    empty_nodes: int = 0
    draining_nodes: int = 0


def make_node(shape: Shape, number: int, rng: random.Random) -> Json:
    node: Json = {"id": number}
    if shape.zoned:
        node["zone"] = str(number % shape.replicas)
    if shape.unequal:
        node["capacity"] = [rng.choice([1, 1.5, 3]) for _ in range(shape.dimensions)]
    if number < shape.draining_nodes:
        node["state"] = "draining"
    return node


def make_region(shape: Shape, number: int, rng: random.Random) -> Json:
    """Heat is log-normal, and each dimension varies around it. Followers bear the writes."""
    filled = shape.nodes - shape.empty_nodes
    if shape.zoned:
        zones = rng.sample(range(shape.replicas), shape.replicas)
        replicas = [rng.randrange(zone, filled, shape.replicas) for zone in zones]
    else:
        replicas = rng.sample(range(filled), shape.replicas)
    heat, written = rng.lognormvariate(4, 1.6), rng.random()
    load = [heat * rng.lognormvariate(0, 0.8) for _ in range(shape.dimensions)]
    return {
        "id": number,
        "bytes": rng.randrange(32 << 20, 160 << 20),
        "replicas": replicas,
        "leader": replicas[0],
        "leader_load": [round(x, 2) for x in load],
        "follower_load": [round(x * written, 2) for x in load],
    }


def make_cluster(shape: Shape, seed: int) -> Json:
    rng = random.Random(seed)
    count = round(shape.nodes * shape.regions_per_node)
    return {
        "version": 1,
        "dimensions": ["cpu", "io", "network", "memory"][: shape.dimensions],
        "nodes": [make_node(shape, number, rng) for number in range(shape.nodes)],
        "regions": [make_region(shape, number, rng) for number in range(count)],
    }
