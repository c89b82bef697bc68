import pytest

from j40compile import compare_modes, sweep_settings
from j40compile.report import write_report
from tests.report.pages import solved, village


@pytest.fixture(scope="session")
def plan_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    solved(village()).plan.write(folder)
    write_report(folder, figures="svg")
    return folder


@pytest.fixture(scope="session")
def comparison_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("comparison")
    compare_modes(village(), ["linearized", "time", "envelope"], workers=1).write(folder)
    write_report(folder, by=[])
    return folder


@pytest.fixture(scope="session")
def sweep_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    vary = {"policy.budget": [0, None, -1], "policy.export_ratio": [0.5, 1]}
    sweep_settings(village(), vary, workers=1).write(folder)
    write_report(folder)
    return folder
