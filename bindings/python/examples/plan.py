"""Plans for a cluster whose fourth node is empty. Given a cluster file, prints its plan as JSON."""

import sys

import kvsched


def plan_small_cluster() -> None:
    nodes = [kvsched.Node(id) for id in range(1, 5)]
    regions = [kvsched.Region(id, replicas=[1, 2, 3], leader=1, size_bytes=96 << 20,
                              leader_load=[100 * id, 1e6 * (7 - id)],
                              follower_load=[20 * id, 2e5 * (7 - id)]) for id in range(1, 7)]
    with kvsched.Cluster(nodes, regions) as cluster, kvsched.Plan(cluster) as plan:
        for action in plan.actions:
            print(f"{action.op.name.lower()} region {action.region}: {action.reason}")
        print(f"imbalance {plan.summary.before:.3f} -> {plan.summary.after:.3f}")


def plan_files(paths: list[str]) -> None:
    try:
        with kvsched.Cluster.read(*paths) as cluster, kvsched.Plan(cluster) as plan:
            print(plan.to_json(), end="")
    except (kvsched.Error, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    if sys.argv[1:]:
        plan_files(sys.argv[1:])
    else:
        plan_small_cluster()
