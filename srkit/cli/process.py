"""Make the process finish its work when a pipe closes, and tidy up when it is told to stop."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import threading
from typing import Any, TextIO

from srkit.report import render_workers


class _Pipe(io.FileIO):
    """Drops what nobody reads any more, as after ``| head``, so that results are still saved."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
                raise
            return len(data)


def _forgiving(stream: TextIO) -> TextIO:
    """The stream, replacing what it cannot encode: a Windows pipe may have no λ."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="replace")
    try:
        if stream.isatty():
            return stream
        pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    except OSError:  # not a real file
        return stream
    return io.TextIOWrapper(pipe, stream.encoding, errors="replace", line_buffering=True)


def _stop(number: int, _: Any) -> None:
    """Finalisers and some imports drop an exception, so the signal repeats until it is obeyed."""
    again = threading.Timer(1, signal.raise_signal, [number])
    again.daemon = True
    again.start()
    if not _is_stopping():
        raise SystemExit(128 + number)


def _is_stopping() -> bool:
    """Whether the command is already tidying up, which must not be interrupted."""
    error = sys.exception()
    while error is not None and not isinstance(error, SystemExit):
        error = error.__context__
    return error is not None or not threading.main_thread().is_alive()


def _report_dropped(dropped: Any) -> None:
    if not isinstance(dropped.exc_value, SystemExit):
        sys.__unraisablehook__(dropped)


def prepare_process() -> None:
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)
    signal.signal(signal.SIGTERM, _stop)
    sys.unraisablehook = _report_dropped
    # Idle BLAS threads would spin on the cores that render figures. NumPy is not yet loaded.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "10")
    render_workers.allow()
    sys.setswitchinterval(0.0005)  # or a worker idles until the thread that feeds it gets a turn
    gc.set_threshold(*render_workers.COLLECT_AFTER)
    atexit.register(gc.freeze)
