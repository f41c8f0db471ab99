"""Holds the docs to the code: check_docs.py [FILE.md...], from the repository's root.

A link must lead to a file. A block of code must quote a source file, which CI compiles: its lines
stand there in order, indentation aside. A `sh` block is run, after the build. Commands that need
another system go in a `console` block, which is not.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

SOURCES = {"c": "*.[ch]", "cpp": "*.cc", "python": "*.py", "go": "*.go", "rust": "*.rs"}
# CI starts these itself, and the first would come back here.
RUN_ELSEWHERE = re.compile(r"^\./run .*$", re.MULTILINE)


def tracked(pattern: str) -> list[Path]:
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", pattern]
    return [Path(name) for name in subprocess.check_output(command, text=True).splitlines()]


def quotes(block: str, source: Path) -> bool:
    lines = (line.strip() for line in source.read_text().splitlines())
    wanted = (line.strip() for line in block.splitlines())
    return all(line in lines for line in wanted if line not in ("", "..."))


def failure_of(commands: str) -> str:
    """Runs the commands in a mirror of the root, so that what they write is thrown away."""
    with tempfile.TemporaryDirectory() as scratch:
        for entry in Path.cwd().iterdir():
            (Path(scratch) / entry.name).symlink_to(entry)
        # `timeout` ends the whole process group, and so any server that a block has started.
        shell = ["timeout", "300", "bash", "-euo", "pipefail", "-c"]
        script = [*shell, RUN_ELSEWHERE.sub("", commands)]
        done = subprocess.run(script, cwd=scratch, capture_output=True, text=True)
    return f"exit status {done.returncode}: {done.stderr[-500:]}" if done.returncode else ""


def faults(page: Path) -> Iterator[str]:
    text = page.read_text()
    prose = re.sub(r"(?s)```.*?```", "", text)
    for target in re.findall(r"\]\((?!\w+:|#)([^)#\s]+)[^)]*\)", prose):
        if not (page.parent / target).exists():
            yield f"the link to {target} leads nowhere"
    for language, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", text):
        start = block.partition("\n")[0]
        if language == "sh" and (failure := failure_of(block)):
            yield f"`{start}` failed with {failure}"
        if language in SOURCES and not any(quotes(block, s) for s in tracked(SOURCES[language])):
            yield f"no source file has the code that starts `{start}`"


if __name__ == "__main__":
    pages = [Path(name) for name in sys.argv[1:]] or tracked("*.md")
    found = [f"{page}: {fault}" for page in pages for fault in faults(page)]
    sys.exit("\n".join(found) or None)
