"""Runs a baseline with the same process settings and quick exit as the j40compile command.

python -m benchmarks.baseline whole_linopy SCENARIO MODE [FILE]
python -m benchmarks.baseline pyomo_model SCENARIO MODE
"""

import importlib
import json
import os
import sys

from j40compile.cli.startup import tune_process

if __name__ == "__main__":
    tune_process()
    baseline, arguments = importlib.import_module(f"benchmarks.{sys.argv[1]}"), sys.argv[2:]
    if len(arguments) == 3:
        baseline.export(*arguments)
    else:
        print(json.dumps(baseline.solve(*arguments)), flush=True)
    os._exit(0)
