"""A snapshot of a cluster: libkvsched/cluster.h."""

import os
import pathlib
from dataclasses import dataclass
from typing import Iterable, Sequence

from ._callbacks import collect_text
from ._errors import InvalidError, call
from ._handle import Handle, Native
from ._library import CData, ffi, lib
from ._options import new_options
from ._structs import OpenEnum, Struct, fill_struct, from_struct, iter_structs, to_chars, to_text

Path = str | os.PathLike[str]


class NodeState(OpenEnum):
    UP = lib.KVSCHED_NODE_UP
    DRAINING = lib.KVSCHED_NODE_DRAINING
    DOWN = lib.KVSCHED_NODE_DOWN


@dataclass(frozen=True)
class Node:
    """A capacity or a speed is relative to the other nodes', and a disk of 0 bytes is unlimited."""

    id: int
    state: NodeState = NodeState.UP
    zone: str | None = None
    host: str | None = None
    capacity: Sequence[float] = ()
    disk_bytes: int = 0
    other_bytes: int = 0
    speed: float = 1.0
    never_leads: bool = False


@dataclass(frozen=True)
class NodeStatus(Node):
    """A node with what its cluster's regions put on it."""

    load: Sequence[float] = ()
    fair_share: Sequence[float] = ()
    region_bytes: int = 0
    replica_count: int = 0
    leader_count: int = 0


@dataclass(frozen=True)
class Region:
    """`leader_load` falls on the leader's node, and `follower_load` on each other replica's."""

    id: int
    replicas: Sequence[int]
    leader: int
    size_bytes: int = 0
    leader_load: Sequence[float] = ()
    follower_load: Sequence[float] = ()
    unsplittable: bool = False
    pinned: bool = False


@dataclass(frozen=True)
class ClusterSummary:
    node_count: int
    region_count: int
    dimensions: tuple[str, ...]
    imbalance: float
    draining_replicas: int
    assumptions: str


def region_struct(region: Region) -> Struct:
    return Struct.of("kvsched_region", region, replica_count=len(region.replicas))


def _loads(struct: CData, dimension_count: int, *names: str) -> dict[str, tuple[float, ...]]:
    return {name: tuple(getattr(struct, name)[0:dimension_count]) for name in names}


def read_region(struct: CData, dimension_count: int) -> Region:
    return from_struct(Region, struct, replicas=tuple(struct.replicas[0:struct.replica_count]),
                       **_loads(struct, dimension_count, "leader_load", "follower_load"))


def dimension_names(dimensions: Sequence[str]) -> Sequence[str]:
    if isinstance(dimensions, str):
        raise TypeError(f"dimensions: give a list of names, not the string {dimensions!r}")
    return dimensions


class ClusterView(Handle):
    """A cluster that can only be read, such as the one that a plan leaves."""

    _c_name = "cluster"

    def __init__(self, native: Native) -> None:
        self._native = native

    def summary(self) -> ClusterSummary:
        with self._native as cluster:
            struct = fill_struct("kvsched_cluster_summary", lib.kvsched_cluster_summarize, cluster)
            names = struct.dimensions[0:struct.dimension_count]
            return from_struct(ClusterSummary, struct, dimensions=tuple(map(to_text, names)))

    def nodes(self) -> list[NodeStatus]:
        with self._native as cluster:
            count = len(self.summary().dimensions)
            return [from_struct(NodeStatus, node,
                                **_loads(node, count, "capacity", "load", "fair_share"))
                    for node in iter_structs("kvsched_node", lib.kvsched_cluster_node, cluster)]

    def regions(self) -> list[Region]:
        with self._native as cluster:
            count = len(self.summary().dimensions)
            structs = iter_structs("kvsched_region", lib.kvsched_cluster_region, cluster)
            return [read_region(region, count) for region in structs]

    def to_json(self) -> str:
        with self._native as cluster:
            return collect_text(lib.kvsched_cluster_write_json, cluster)


class Cluster(ClusterView):
    """Nodes, regions, and the load that each region puts on each node."""

    def __init__(self, nodes: Iterable[Node] = (), regions: Iterable[Region] = (), *,
                 dimensions: Sequence[str] = ()) -> None:
        """With no `dimensions`, loads are for "cpu" and "io"."""
        options = new_options("cluster", {})
        options.set(dimensions=dimension_names(dimensions))
        self._create(options)
        for node in nodes:
            self.add_node(node)
        for region in regions:
            self.add_region(region)

    @classmethod
    def read(cls, *paths: Path, hot_read: Path | None = None,
             hot_write: Path | None = None) -> "Cluster":
        """Reads one cluster file, or dumps of TiKV's placement driver.

        Dumps are told apart by their shape. The keywords are for when that of a hot one misleads.
        """
        kinds: list[tuple[Path | None, int]] = [(path, lib.KVSCHED_FILE_BY_SHAPE) for path in paths]
        kinds += [(hot_read, lib.KVSCHED_FILE_PD_HOT_READ),
                  (hot_write, lib.KVSCHED_FILE_PD_HOT_WRITE)]
        return cls._parse([(repr(os.fspath(path))[1:-1], pathlib.Path(path).read_bytes(), kind)
                           for path, kind in kinds if path is not None])

    @classmethod
    def from_json(cls, *texts: str | bytes) -> "Cluster":
        """As read(), from the files' contents."""
        return cls._parse([(f"text {number}", text.encode() if isinstance(text, str) else text,
                            lib.KVSCHED_FILE_BY_SHAPE) for number, text in enumerate(texts, 1)])

    @classmethod
    def _parse(cls, sources: list[tuple[str, bytes, int]]) -> "Cluster":
        if not sources:
            raise InvalidError("no file was given")
        files = [{"struct_size": ffi.sizeof("kvsched_file"), "kind": kind,
                  "name": to_chars("path", name), "bytes": ffi.from_buffer(data),
                  "size_bytes": len(data)} for name, data, kind in sources]
        out = ffi.new("kvsched_cluster **")
        call(lib.kvsched_cluster_read_json, ffi.NULL, files, len(files), out)
        cluster = cls.__new__(cls)
        cluster._native = Native("Cluster", out[0], lib.kvsched_cluster_destroy)
        return cluster

    def add_node(self, node: Node) -> None:
        struct = Struct.of("kvsched_node", node)
        self._call(lib.kvsched_cluster_add_node, struct.pointer)

    def add_region(self, region: Region) -> None:
        """Its nodes have to be there already."""
        self._call(lib.kvsched_cluster_add_region, region_struct(region).pointer)
