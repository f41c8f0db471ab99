"""Runs raftkv's processes for the tests. Waits are for conditions, with generous limits."""
import os
import subprocess
import tempfile
import time
from pathlib import Path

RAFTKV = os.path.abspath(os.environ.get("RAFTKV", "build/raftkv"))
TIMEOUT_S = 120


def raftkv(*words: object) -> "subprocess.CompletedProcess[str]":
    return subprocess.run([RAFTKV, *map(str, words)], capture_output=True, text=True,
                          timeout=2 * TIMEOUT_S, check=False)


class Cluster:
    """A manager, which is server 0, and nodes 1 to 3."""

    def __init__(self) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        self.servers: dict[int, "subprocess.Popen[str]"] = {}
        self.ports: dict[int, int] = {}

    def folder(self, server: int) -> Path:
        return Path(self.scratch.name, str(server))

    def words(self, server: int) -> list[str]:
        role = ["node", f"--id={server}", f"--manager={self.ports[0]}"] if server else ["manager"]
        return [*role, f"--dir={self.folder(server)}"]

    def start(self, *servers: int) -> None:
        for server in servers:
            process = self.servers[server] = subprocess.Popen(
                [RAFTKV, *self.words(server)], text=True, stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL)
            assert process.stdout
            with process.stdout:
                self.ports[server] = int(process.stdout.readline().rpartition(":")[2])

    def kill(self, *servers: int) -> None:
        for server in servers:
            self.servers[server].kill()
            self.servers.pop(server).wait()

    def close(self) -> None:
        self.kill(*self.servers)
        self.scratch.cleanup()

    def call(self, command: str, *words: str) -> "subprocess.CompletedProcess[str]":
        return raftkv(command, f"--manager={self.ports[0]}", f"--timeout={TIMEOUT_S}", *words)

    def ask(self, command: str, *words: str) -> str:
        result = self.call(command, *words)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def wait_for(self, text: str, command: str, *words: str) -> None:
        deadline = time.monotonic() + TIMEOUT_S
        while text not in self.call(command, *words).stdout:
            assert time.monotonic() < deadline, f"{command} never printed {text}"
            time.sleep(0.05)
