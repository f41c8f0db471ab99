"""Runs kvsched-redis."""
import json
import os
import subprocess
from typing import Any, Optional

from servers import PASSWORD, PATIENCE_S, Node

BUILD = os.environ.get("BUILD", "build")
QUICK = ("--monitor", "--interval=20ms", "--monitor-time=20ms", "--timeout=40s")


class Run:
    def __init__(self, *words: object, password: Optional[str] = PASSWORD) -> None:
        env = {name: value for name, value in os.environ.items() if not name.endswith("CLI_AUTH")}
        if password:
            env["REDISCLI_AUTH"] = password
        arguments = [word.address if isinstance(word, Node) else str(word) for word in words]
        self.process = subprocess.Popen([f"{BUILD}/kvsched-redis", *arguments], env=env, text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.PIPE)

    def ends(self, status: int = 0, typed: str = "") -> "Run":
        try:
            self.out, self.err = self.process.communicate(typed, timeout=2 * PATIENCE_S)
        finally:
            self.process.kill()
        said = self.out + self.err
        assert self.process.returncode == status, said
        assert PASSWORD not in said and "Sanitizer" not in said and "runtime error" not in said
        return self

    def json(self) -> Any:
        return json.loads(self.ends().out)
