"""`envelope` mode: on-site energy under the chords of its exact, concave curves."""

import linopy
import numpy as np
import xarray as xr

from j40compile.model.interventions import add_battery_choice
from j40compile.model.parameters import Parameters, ratio
from j40compile.model.rows import Term, add_rows, scaled
from j40compile.timing import phase


def bound_onsite_energy(model: linopy.Model, parameters: Parameters) -> None:
    """The convex hull of two cases: PV size, load and on-site energy are split between them."""
    data, everyone = parameters.data, parameters.everyone
    add_battery_choice(model, parameters, data.battery_allowed)
    add_case(model, parameters, with_battery=False)
    add_case(model, parameters, with_battery=True)

    def both(part: str) -> list[Term]:
        return [(1, model[f"pv_case_{part}"]), (1, model[f"battery_case_{part}"])]

    saved = (data.demand_savings, model["weatherized_share"])
    add_rows(model, "onsite", [*both("kwh"), (-1, model["onsite_kwh"])], "=", 0, everyone)
    add_rows(model, "split_rooftop", [*both("kw"), (-1, model["rooftop_kw"])], "=", 0, everyone)
    add_rows(model, "split_load", [*both("load"), saved], "=", 1, everyone)
    per_pv_kw = parameters.settings.battery.kw_per_pv_kw
    power: list[Term] = [(per_pv_kw, model["battery_case_kw"]), (-1, model["battery_kw"])]
    add_rows(model, "battery_case_power", power, "=", 0, data.battery_allowed)


def add_case(model: linopy.Model, parameters: Parameters, with_battery: bool) -> None:
    """One case's share of each quantity, which is all of it if the case is chosen and else 0."""
    data, optional = parameters.data, parameters.data.battery_allowed
    name, exists = ("battery", optional) if with_battery else ("pv", parameters.everyone)

    def add_part(part: str, upper: xr.DataArray | float) -> linopy.Variable:
        return model.add_variables(0, upper * exists, name=f"{name}_case_{part}")

    size, onsite = add_part("kw", data.rooftop_limit), add_part("kwh", data.demand)
    load = add_part("load", 1.0)
    chords = case_chords(parameters, with_battery)
    under_chord: list[Term] = [(1, onsite), (-chords.slope, size), (-chords.intercept, load)]
    add_rows(model, f"{name}_chord", under_chord, "<=", 0, chords.used)

    # The case's weight, has_battery or 1 - has_battery, is `constant + weight`.
    constant = 0 if with_battery else 1
    weight: list[Term] = [(1 if with_battery else -1, model["has_battery"])]
    most = [(1, load), *scaled(-1, weight)]
    add_rows(model, f"{name}_load_max", most, "<=", constant, optional)
    lowest = 1 - data.demand_savings
    least = [(1, load), *scaled(-lowest, weight)]
    add_rows(model, f"{name}_load_min", least, ">=", constant * lowest, optional & (lowest < 1))


def case_chords(parameters: Parameters, with_battery: bool) -> xr.Dataset:
    """Chords in kWh, against kW and against the load scale, and their largest error in kWh."""
    from j40compile.curves.chords import find_chords

    data, settings = parameters.data, parameters.settings
    demand, rooftop_yield = data.demand.values, data.rooftop_yield.values
    full_roof = ratio(data.rooftop_limit.values * rooftop_yield, demand)
    possible = data.battery_allowed.values if with_battery else full_roof > 0
    # Weatherizing electric heat shrinks the load, and the same roof reaches further up the curve.
    smallest_load = 1 - data.demand_savings.values
    reach = np.where(smallest_load > 0, ratio(full_roof, smallest_load), np.inf)
    if settings.policy.cap_generation_at_demand:
        reach = np.minimum(reach, 1.0)

    slope, intercept = np.full((2, len(demand), 1), np.nan)
    error = np.zeros(len(demand))
    if possible.any():
        sites = parameters.sites(with_battery).take(possible)
        with phase("curves"):
            found = find_chords(
                sites, full_roof[possible], reach[possible], settings.envelope.tolerance
            )
        slope, intercept = np.full((2, len(demand), found.slope.shape[1]), np.nan)
        slope[possible], intercept[possible], error[possible] = found
    table = ("archetype", "chord")
    return xr.Dataset(
        {
            "used": (table, ~np.isnan(slope)),
            "slope": (table, np.nan_to_num(slope) * rooftop_yield[:, None]),
            "intercept": (table, np.nan_to_num(intercept) * demand[:, None]),
            "error": ("archetype", error * demand),
        },
        coords={"archetype": data.indexes["archetype"], "chord": np.arange(slope.shape[1])},
    )


def inequity_error(parameters: Parameters) -> np.ndarray:
    """The most that each archetype's chords can add to the inequity of the `time` optimum."""
    data = parameters.data
    error_kwh = np.maximum(*(case_chords(parameters, case).error.values for case in (False, True)))
    premium = (1 - parameters.settings.policy.export_ratio) * data.price.values
    return np.asarray(100 * data.households.values * premium * error_kwh / data.income.values)
