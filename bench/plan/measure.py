"""Runs `kvsched plan`, and measures its time and memory."""

import json
import multiprocessing
import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    seconds: float  # of CPU
    peak_mib: float
    before: float
    after: float
    copied_bytes: int
    over_least_bytes: float
    actions: int
    moves: int
    unmet_goals: list[str]


def in_child(function: Callable[..., Result], *arguments: object) -> Result:
    """A child's peak memory counts its parent's, so large objects stay out of this process."""
    with multiprocessing.Pool(1) as pool:
        return pool.apply(function, arguments)


def read_run(output: Path, seconds: float, peak_mib: float) -> Run:
    plan = json.loads(output.read_text())
    return Run(
        seconds,
        peak_mib,
        plan["before"],
        plan["after"],
        plan["copied_bytes"],
        plan["copied_bytes"] / plan["least_bytes"] if plan["least_bytes"] else float("inf"),
        len(plan["actions"]),
        sum(action["op"] == "move_replica" for action in plan["actions"]),
        plan["unmet_goals"],
    )


def run_plan(kvsched: str, cluster: Path, *flags: str) -> Run:
    command = [kvsched, "plan", str(cluster), "--format=json", *flags]
    output = cluster.with_name("plan.json")
    with output.open("w") as stream:
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=stream).pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return in_child(read_run, output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
