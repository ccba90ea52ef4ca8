"""What every test needs."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"

# A job in the background starts with Ctrl-C ignored, and so would the programs that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def program(tmp_path):
    """Writes a Stan program, and returns its path."""

    def write(code, encoding="utf-8"):
        path = tmp_path / "model.stan"
        path.write_text(code, encoding=encoding)
        return path

    return write


@pytest.fixture(scope="session")
def command():
    """The path of the command `cud`, as it is now."""
    build = ["cargo", "build", "--quiet", "--package", "cud", "--message-format=json"]
    printed = subprocess.run(build, cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=True)

    messages = map(json.loads, printed.stdout.splitlines())
    return next(each["executable"] for each in messages if each.get("executable"))
