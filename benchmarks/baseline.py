"""Runs a baseline with the same process settings and quick exit as the j40compile command.

python -m benchmarks.baseline whole_linopy SCENARIO MODE [FILE]
python -m benchmarks.baseline pyomo_model SCENARIO MODE
"""

import importlib
import json
import os
import sys
from typing import TYPE_CHECKING

from j40compile.cli.startup import tune_process

if TYPE_CHECKING:
    from j40compile import Scenario

GAP = 1e-4


def stage_one_gap(scenario: "Scenario") -> float:
    """As in j40compile. Without a budget, cost is very sensitive to the last of it."""
    return GAP / 10 if scenario.settings.policy.budget is None else GAP


if __name__ == "__main__":
    tune_process()
    baseline, arguments = importlib.import_module(f"benchmarks.{sys.argv[1]}"), sys.argv[2:]
    if len(arguments) == 3:
        baseline.export(*arguments)
    else:
        print(json.dumps(baseline.solve(*arguments)), flush=True)
    os._exit(0)
