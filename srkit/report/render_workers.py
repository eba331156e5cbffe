"""Render a command's figures on the other cores while it goes on with its work.

A worker is a Python process that reads figures from a pipe and writes their files back. It ends
with the command, since its pipe closes. Whatever no worker has taken, the command renders itself,
so a worker that is slow, broken or absent costs only time. Scripts and notebooks start none.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_WORKERS = 3  # each takes about 100 MB
# Imports and figures make many objects and little garbage, and looking for it at Python's usual
# pace takes a tenth of a command's time.
COLLECT_AFTER = (700_000, 2, 2)
Files = dict[str, bytes]  # by format

_allowed = 0
_workers: list[subprocess.Popen[bytes]] = []
_waiting: SimpleQueue["Picture"] = SimpleQueue()


def allow() -> None:
    """Let this process use its spare cores for figures."""
    global _allowed
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    _allowed = min((cores or 1) - 1, MAX_WORKERS)


def start() -> None:
    """Start the workers that are allowed. Called early, they load while the analysis runs."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with suppress(OSError):
        while len(_workers) < _allowed:
            _workers.append(worker := subprocess.Popen(command, env=environment, **pipes))
            atexit.register(_stop, worker)
            threading.Thread(target=_feed, args=(worker, _waiting), daemon=True).start()


def _stop(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.wait()


class Picture:
    """A figure on its way to being a PNG and a PDF file."""

    def __init__(self, figure: "Figure") -> None:
        start()
        self.rendered: Future[tuple[Files, list[str]] | None] = Future()
        self.figure: Any = figure
        self.panels = len(figure.axes)
        self._files: Files = {}
        if _workers:
            _waiting.put(self)
        else:
            self.files()

    def files(self) -> Files:
        from srkit.report.rendering import figure_files

        if not self._files:
            rendered = None if self.rendered.cancel() else self.rendered.result()
            self._files, cautions = rendered or (figure_files(self.figure), [])
            self.figure = None
            for text in cautions:  # such as a letter that the font lacks
                warnings.warn(text, stacklevel=1)
        return self._files


def finish(pictures: Sequence[Picture]) -> None:
    """Render what the workers have not taken, the largest first, so that all end together."""
    for picture in sorted(pictures, key=lambda picture: -picture.panels):
        if picture.rendered.cancel():
            picture.files()


def _feed(worker: Any, waiting: SimpleQueue[Picture]) -> None:
    """Hand figures to one worker, from when it says that it is ready until it fails."""
    import cloudpickle  # which, unlike pickle, takes a tick formatter that is a lambda

    working = worker.stdout.read(1)
    while working:
        picture = waiting.get()
        if picture.rendered.set_running_or_notify_cancel():
            try:
                pickle.dump(cloudpickle.dumps(picture.figure), worker.stdin)
                worker.stdin.flush()
                picture.rendered.set_result(pickle.load(worker.stdout))
                picture.figure = None
            except Exception:
                picture.rendered.set_result(None)
                working = False


def serve() -> None:
    """The life of a worker."""
    # Not sys.stdout.buffer: under PYTHONUNBUFFERED, that cuts a reply short if the process pauses.
    replies, sys.stdout = os.fdopen(sys.stdout.fileno(), "wb", closefd=False), sys.stderr
    gc.set_threshold(*COLLECT_AFTER)
    from srkit.report.rendering import figure_files
    from srkit.report.style import panels

    figure_files(panels(height=1)[0])  # loads the fonts and both file formats
    replies.write(b"!")
    while True:
        replies.flush()
        figure = pickle.loads(pickle.load(sys.stdin.buffer))
        with warnings.catch_warnings(record=True) as caught:
            files = figure_files(figure)
        pickle.dump((files, [str(warning.message) for warning in caught]), replies)
