"""A plan's decisions, and all that follows from them, as one labelled dataset."""

import numpy as np
import xarray as xr

from j40compile.model.objective import DECISIONS, capital_prices
from j40compile.model.parameters import COMMUNITY_YIELDS, Parameters, ratio, recovery_factor
from j40compile.results.replay import replay_energy
from j40compile.scenario.scenario import Scenario

# Less overburden than this, in percentage points, is rounding.
ROUNDING_POINTS = 1e-4

# In the order of archetypes.csv. Every value but the first is for one household.
ARCHETYPE_UNITS = {
    "households": "households",
    "weatherized_share": "fraction",
    "rooftop_kw": "kW",
    "battery_kw": "kW",
    "surplus_threshold_kw": "kW",
    "demand_kwh": "kWh/year",
    "rooftop_kwh": "kWh/year",
    "self_consumed_kwh": "kWh/year",
    "stored_kwh": "kWh/year",
    "exported_kwh": "kWh/year",
    "community_kwh": "kWh/year",
    "income": "$/year",
    "bill_before": "$/year",
    "bill_after": "$/year",
    "burden_before": "percent",
    "burden_after": "percent",
    "replayed_burden": "percent",
    "overburden": "percentage points",
    **{f"{name}_annual_cost": "$/year" for name in DECISIONS},
    "annual_cost": "$/year",
    "capital_cost": "$",
}
# A tract's total of each of these is stored as `tract_<name>`.
SUMMED = (
    "rooftop_kw",
    "battery_kw",
    *(name for name, units in ARCHETYPE_UNITS.items() if units == "kWh/year"),
    *(name for name in ARCHETYPE_UNITS if name.endswith("_cost")),
)


def results_dataset(
    scenario: Scenario, parameters: Parameters, mode: str, decisions: dict[str, np.ndarray]
) -> xr.Dataset:
    """Archetypes come in the order of the input, and tracts in the order of their names."""
    data = parameters.data
    chosen = _sizes(parameters, decisions)
    homes = {name: chosen[name] for name in ("weatherized_share", "rooftop_kw", "battery_kw")}
    homes |= _energy_and_bills(parameters, mode, chosen)
    homes |= _costs(parameters, chosen)
    homes |= {"households": data.households.values, "income": data.income.values}
    blank = np.full(parameters.archetype_count, np.nan)
    homes["surplus_threshold_kw"] = np.asarray(data.get("surplus_threshold_kw", blank))

    order = np.argsort(data.input_row.values)
    source = scenario.data.isel(archetype=data.input_row.values[order])
    variables = {
        name: xr.Variable("archetype", homes[name][order] + 0.0, {"units": units})
        for name, units in ARCHETYPE_UNITS.items()
    }
    results = xr.Dataset(
        {"archetype_tract": source.archetype_tract, **variables},
        coords={"tract": data.tract.values},
    )
    if source.sizes["label"]:
        results["labels"] = source.labels
    return results.assign(_tract_totals(parameters, homes, chosen))


def _sizes(parameters: Parameters, decisions: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    chosen = {name: np.where(values < 1e-10, 0.0, values) for name, values in decisions.items()}
    per_pv_kw = parameters.settings.battery.kw_per_pv_kw
    chosen["battery_kw"] = per_pv_kw * chosen["rooftop_kw"] * chosen["has_battery"]
    return chosen


def _energy_and_bills(
    parameters: Parameters, mode: str, chosen: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    data, policy = parameters.data, parameters.settings.policy
    share, price, income = chosen["weatherized_share"], data.price.values, data.income.values
    demand = data.demand.values * (1 - data.demand_savings.values * share)
    generation = data.rooftop_yield.values * chosen["rooftop_kw"]
    community = sum(
        data[f"{name}_share"].values * chosen[f"{name}_kw"][parameters.tract_of]
        for name in COMMUNITY_YIELDS
    )

    def bill(onsite: np.ndarray) -> np.ndarray:
        premium = (1 - policy.export_ratio) * onsite if parameters.net_billing else 0
        credit = price * (community + policy.export_ratio * generation + premium)
        return np.asarray(data.bill.values - data.bill_savings.values * share - credit)

    direct, stored = replay_energy(parameters, demand, generation, chosen["battery_kw"] > 0)
    replayed_burden = 100 * bill(direct + stored) / income
    onsite = np.minimum(chosen["onsite_kwh"], generation) if parameters.net_billing else direct
    if mode == "linearized" and parameters.net_billing:
        direct = onsite - chosen["stored_kwh"]
    # The other modes decide only the sum, of which direct use comes first.
    direct = np.where(chosen["battery_kw"] > 0, np.clip(direct, 0, onsite), onsite)
    burden = 100 * bill(onsite) / income
    return {
        "demand_kwh": demand,
        "rooftop_kwh": generation,
        "self_consumed_kwh": direct,
        "stored_kwh": onsite - direct,
        "exported_kwh": np.maximum(generation - onsite, 0),
        "community_kwh": np.asarray(community),
        "bill_before": data.bill.values,
        "bill_after": bill(onsite),
        "burden_before": 100 * data.bill.values / income,
        "burden_after": burden,
        "replayed_burden": replayed_burden,
        "overburden": overburden(burden, policy.burden_threshold),
    }


def overburden(burden: np.ndarray, threshold: float) -> np.ndarray:
    excess = burden - 100 * threshold
    return np.where(excess > 1e-9, excess, 0.0)


def _costs(parameters: Parameters, chosen: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A community plant's cost is shared, as its energy is, among its subscribers."""
    households, tract_of = parameters.data.households.values, parameters.tract_of
    capital = {}
    for name, price in capital_prices(parameters).items():
        spent, payers = price.values * chosen[DECISIONS[name]], households
        if name in COMMUNITY_YIELDS:
            subscribes = parameters.data[f"{name}_share"].values > 0
            spent = spent[tract_of] * subscribes
            payers = np.bincount(tract_of, households * subscribes)[tract_of]
        capital[name] = ratio(spent, payers)
    annual = {
        f"{name}_annual_cost": cost * recovery_factor(parameters.settings, name)
        for name, cost in capital.items()
    }
    return annual | {
        "annual_cost": np.sum(list(annual.values()), axis=0),
        "capital_cost": np.sum(list(capital.values()), axis=0),
    }


def _tract_totals(
    parameters: Parameters, homes: dict[str, np.ndarray], chosen: dict[str, np.ndarray]
) -> dict[str, xr.Variable]:
    def total(each: np.ndarray | float) -> np.ndarray:
        return np.bincount(parameters.tract_of, homes["households"] * each)

    columns = {
        "community_solar_kw": (chosen["community_solar_kw"], "kW"),
        "community_wind_kw": (chosen["community_wind_kw"], "kW"),
        "tract_households": (total(1), "households"),
        "tract_households_above_threshold": (
            total(homes["overburden"] > ROUNDING_POINTS),
            "households",
        ),
        "tract_weatherized_homes": (total(homes["weatherized_share"]), "households"),
        **{f"tract_{name}": (total(homes[name]), ARCHETYPE_UNITS[name]) for name in SUMMED},
        "tract_mean_burden_before": (total(homes["burden_before"]) / total(1), "percent"),
        "tract_mean_burden_after": (total(homes["burden_after"]) / total(1), "percent"),
        "tract_inequity": (total(homes["overburden"]), "household percentage points"),
    }
    return {
        name: xr.Variable("tract", values, {"units": units})
        for name, (values, units) in columns.items()
    }
