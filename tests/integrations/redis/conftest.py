from typing import Iterator

import pytest

from servers import Cluster


@pytest.fixture(scope="session")
def shared_cluster() -> Iterator[Cluster]:
    with Cluster([4096] * 4, replicas=2) as started:
        yield started


@pytest.fixture
def cluster(shared_cluster: Cluster) -> Iterator[Cluster]:
    """Four empty primaries, the first two with replicas. Earlier tests have moved a few slots."""
    for node in shared_cluster.primaries:
        node.call("FLUSHALL")
        node.call("CONFIG", "SET", "maxmemory", 0)
    yield shared_cluster
    shared_cluster.hook(None)
    shared_cluster.check()
