"""Baseline: the whole model in linopy, then linopy's own export or one HiGHS model a stage."""

from benchmarks.baseline import GAP, stage_one_gap
from j40compile import build_model, load_scenario


def solve(path: str, mode: str) -> dict[str, float]:
    scenario = load_scenario(path)
    model = build_model(scenario, mode)
    options = {"solver_name": "highs", "io_api": "direct", "output_flag": False}
    model.linopy.solve(**options, mip_rel_gap=stage_one_gap(scenario))
    inequity = float(model.linopy.objective.value)
    held = inequity * (1 + scenario.settings.policy.inequity_tolerance)
    model.linopy.add_constraints(model.inequity <= held, name="max_inequity")
    model.linopy.add_objective(model.annual_cost, overwrite=True)
    model.linopy.solve(**options, mip_rel_gap=GAP)
    return {"inequity": inequity, "annual_cost": float(model.linopy.objective.value)}


def export(path: str, mode: str, target: str) -> None:
    build_model(load_scenario(path), mode).linopy.to_file(target, progress=False)
