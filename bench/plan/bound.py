"""A lower bound on the bytes that any plan must copy.

It is the linear program in which regions divide freely and leadership moves for nothing. Each
region and up node have two variables: the share of the region that the node holds, and the share
that it leads.
"""

from typing import Any

import numpy as np
from clusters import Json
from scipy import sparse
from scipy.optimize import linprog


def load_rows(cluster: Json, up: list[Json], dim: int) -> Any:
    """Each up node's load in one dimension, over its fair share."""
    leading = np.array([r["leader_load"][dim] for r in cluster["regions"]])
    following = np.array([r["follower_load"][dim] for r in cluster["regions"]])
    followers = np.array([len(r["replicas"]) - 1 for r in cluster["regions"]])
    capacity = np.array([n["capacity"][dim] if "capacity" in n else 1 for n in up])
    fair_share = (leading + following * followers).sum() * capacity / capacity.sum()
    per_node = sparse.diags(1 / fair_share)
    return [sparse.kron(load[None, :], per_node) for load in (following, leading - following)]


def least_bytes(cluster: Json, tolerance: float) -> float:
    """For clusters with no down node, whose regions have at most one replica in a zone."""
    regions = cluster["regions"]
    up = [n for n in cluster["nodes"] if "state" not in n]
    zones = np.array([n.get("zone", f"own {n['id']}") for n in up])
    each_region = sparse.identity(len(regions))
    each_pair = sparse.identity(len(regions) * len(up))
    over_nodes = sparse.kron(each_region, np.ones((1, len(up))))
    over_zone = sparse.kron(each_region, 1.0 * (np.unique(zones)[:, None] == zones))
    loads = [load_rows(cluster, up, dim) for dim in range(len(cluster["dimensions"]))]
    mib = [r["bytes"] / 2**20 * (n["id"] not in r["replicas"]) for r in regions for n in up]
    result = linprog(
        mib + [0] * len(mib),
        A_ub=sparse.bmat([[-each_pair, each_pair], [over_zone, None], *loads]),
        b_ub=[0] * len(mib) + [1] * over_zone.shape[0] + [1 + tolerance] * len(loads) * len(up),
        A_eq=sparse.block_diag([over_nodes, over_nodes]),
        b_eq=[len(r["replicas"]) for r in regions] + [1] * len(regions),
        method="highs",
    )
    if not result.success:
        raise RuntimeError(result.message)
    return float(result.fun) * 2**20
