"""Keeping an outside solver's output, processes and files from outliving the command."""

import contextlib
import ctypes
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def outside_solver(name: str) -> Iterator[None]:
    """A solve that a time limit or Ctrl-C abandons cannot clean up after itself."""
    if name == "highs":
        yield
        return
    import psutil

    before, usual_folder = set(psutil.Process().children()), tempfile.tempdir
    scratch = tempfile.TemporaryDirectory(prefix="j40compile-", ignore_cleanup_errors=True)
    with scratch as tempfile.tempdir, _standard_output_muted():
        try:
            yield
        finally:
            tempfile.tempdir = usual_folder
            for child in set(psutil.Process().children()) - before:
                with contextlib.suppress(psutil.Error):
                    child.kill()


@contextlib.contextmanager
def _standard_output_muted() -> Iterator[None]:
    """Solvers print banners from C, which would spoil output meant for a script."""

    def flush() -> None:
        sys.stdout.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)

    flush()
    original = os.dup(1)
    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            flush()
            os.dup2(original, 1)
            os.close(original)
