"""A checked solution turned into a plan."""

import math
from importlib import metadata
from typing import Any

import numpy as np
import xarray as xr

from j40compile.model.objective import DECISIONS
from j40compile.model.parameters import Parameters, recovery_factor
from j40compile.results.dataset import overburden, results_dataset
from j40compile.results.decisions import unpack
from j40compile.results.plan import Plan
from j40compile.results.summary import Summary
from j40compile.scenario.scenario import Scenario
from j40compile.timing import elapsed, phase
from j40compile.version import __version__


def assemble_plan(
    scenario: Scenario,
    parameters: Parameters,
    mode: str,
    decisions: np.ndarray,
    lower_bound: float | None = None,
    **how_solved: Any,
) -> Plan:
    """`how_solved` holds the summary's solver, objective, status and gap."""
    with phase("replay"):
        results = results_dataset(scenario, parameters, mode, unpack(decisions, parameters))
    totals = _totals(scenario, results)
    if lower_bound is not None:
        lower_bound = min(lower_bound, totals["inequity"], totals["replayed_inequity"])
    summary = Summary.model_validate(
        {
            "name": scenario.settings.name,
            "mode": mode,
            "inequity_lower_bound": lower_bound,
            "timings": {name: round(seconds, 3) for name, seconds in elapsed().items()},
            "versions": {"j40compile": __version__}
            | {package: metadata.version(package) for package in ("linopy", "highspy")},
            **how_solved,
            **totals,
        }
    )
    return Plan(scenario, summary, results)


def _totals(scenario: Scenario, results: xr.Dataset) -> dict[str, Any]:
    threshold = scenario.settings.policy.burden_threshold

    # Exact sums do not depend on the order of the rows.
    def total(each: Any) -> float:
        return math.fsum(results.households.values * np.asarray(each))

    households, inequity = total(1), total(results.overburden)
    annual = {name: total(results[f"{name}_annual_cost"]) for name in DECISIONS}
    return {
        "archetypes": results.sizes["archetype"],
        "tracts": results.sizes["tract"],
        "households": households,
        "households_above_threshold": math.fsum(results.tract_households_above_threshold.values),
        "inequity_before": total(overburden(results.burden_before.values, threshold)),
        "inequity": inequity,
        "replayed_inequity": total(overburden(results.replayed_burden.values, threshold)),
        "mean_overburden": inequity / households,
        "mean_burden_before": total(results.burden_before) / households,
        "mean_burden_after": total(results.burden_after) / households,
        "annual_cost": total(results.annual_cost),
        "capital_cost": total(results.capital_cost),
        "annual_cost_by_intervention": annual,
        "capital_cost_by_intervention": {
            name: cost / recovery_factor(scenario.settings, name) for name, cost in annual.items()
        },
        "weatherized_homes": total(results.weatherized_share),
        "rooftop_kw": total(results.rooftop_kw),
        "battery_kw": total(results.battery_kw),
        "community_solar_kw": math.fsum(results.community_solar_kw.values),
        "community_wind_kw": math.fsum(results.community_wind_kw.values),
    }
