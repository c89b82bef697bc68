"""Settings for a process that is j40compile's alone. The library never applies them."""

import gc
import os
import sys


def tune_process(uses_dask: bool = False) -> None:
    # Imports make a million lasting objects, which the collector would scan again and again.
    gc.set_threshold(20_000, 5, 50)
    # Threads take turns between short native calls, and would each wait 5 ms for the GIL.
    sys.setswitchinterval(2e-4)
    # No work here gains from BLAS threads, and they spin on cores that the solver needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not uses_dask:
        # xarray would import Dask, and much of SciPy with it, only to test arrays' types.
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
