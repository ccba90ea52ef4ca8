"""What a Python user expects: Ctrl-C, free threads, progress bars, extras and examples."""

import doctest
import importlib
import os
import pkgutil
import signal
import subprocess
import sys
import threading
import time
import types

import numpy as np
import pytest

import cud
from cud import _progress

ENDLESS = {
    "t_values": "cud.t_values('chen:32', 60000)",
    "points": "cud.points('harase-f5:11', 2)",
    "estimate": "cud.estimate(lambda x, z: (x, z), int, ['normal'], generator='matrix-f4:16')",
}

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def start(call, **streams):
    script = f"import cud, numpy as np\nprint(flush=True)\nwhile True: {call}"
    child = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, **streams)
    child.stdout.readline()
    return child


@posix_only
@pytest.mark.parametrize("call", ENDLESS.values(), ids=ENDLESS)
def test_ctrl_c_stops_endless_work(call):
    with start(call, stderr=subprocess.PIPE) as child:
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        try:
            _, stderr = child.communicate(timeout=20)
        finally:
            child.kill()

    assert stderr.rstrip().endswith(b"KeyboardInterrupt")
    assert b"\r" not in stderr, "a log gets no bar"


@posix_only
def test_a_terminal_gets_a_bar():
    reader, terminal = os.openpty()
    with start(ENDLESS["estimate"], stderr=terminal) as child:
        os.close(terminal)
        shown = os.read(reader, 100)
        child.kill()

    os.close(reader)
    assert shown.startswith(b"\rsampling [---")


def test_a_notebook_gets_a_bar_that_is_then_removed(monkeypatch):
    import IPython.display

    shown = []

    def display(html, display_id):
        shown.append(html.data)
        return types.SimpleNamespace(update=lambda html: shown.append(html.data))

    monkeypatch.setattr(IPython, "get_ipython", lambda: types.SimpleNamespace(kernel=None))
    monkeypatch.setattr(IPython.display, "display", display)
    monkeypatch.setattr(_progress, "_DELAY_SECONDS", 0)

    cud.points("matrix-f4:5", 2, replicates=4)
    assert '<progress value="0.250">' in shown[0] and shown[-1] == ""

    shown.clear()
    cud.points("matrix-f4:5", 2, replicates=4, progress=False)
    assert not shown


@posix_only
def test_another_thread_runs_during_native_work():
    # The work would take years, and only the other thread can end it.
    interrupter = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))

    with pytest.raises(KeyboardInterrupt):
        interrupter.start()
        cud.t_values("chen:32", 60000)


def test_only_numpy_is_imported_and_a_missing_extra_is_named():
    script = "import sys; sys.modules['scipy'] = None; from cud import *; import cud; cud.Engine"
    stderr = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr

    assert "cud.Engine needs scipy; install it, or the extra cud[scipy]" in stderr


def test_the_examples_in_the_docstrings_run():
    attempted = 0
    for found in pkgutil.iter_modules(cud.__path__, "cud."):
        module = importlib.import_module(found.name)
        result = doctest.testmod(module, extraglobs={"cud": cud, "np": np})
        assert result.failed == 0, found.name
        attempted += result.attempted

    assert attempted > 10
