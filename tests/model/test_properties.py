"""What must hold for any scenario, on seeded random ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from j40compile import solve_scenario
from j40compile.model.modes import MODES
from tests.scenarios import at_random


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(4))
def test_energy_and_money_balance(seed, mode):
    scenario = at_random(seed)
    plan = solve_scenario(scenario, mode)
    homes, policy = plan.archetypes, scenario.settings.policy
    flows = homes[["self_consumed_kwh", "stored_kwh", "exported_kwh"]]
    assert (flows >= 0).all(axis=None)
    assert flows.sum(axis=1).values == pytest.approx(homes.rooftop_kwh.values, abs=1e-4)
    assert (homes.stored_kwh[homes.battery_kw == 0] == 0).all()
    assert (homes.burden_after > -1e-6).all()
    if policy.cap_generation_at_demand:
        assert (homes.rooftop_kwh + homes.community_kwh <= homes.demand_kwh + 1e-3).all()
    yields = scenario.data.sel(tract=plan.tracts.index.to_numpy(object))
    plants = plan.tracts.community_solar_kw * yields.solar_yield.values
    plants += plan.tracts.community_wind_kw * yields.wind_yield.values
    assert plants.values == pytest.approx(plan.tracts.community_kwh.values)
    assert plan.tracts.annual_cost.sum() == pytest.approx(plan.summary.annual_cost)
    assert plan.summary.annual_cost <= (policy.budget or np.inf) * (1 + 1e-9)


@pytest.mark.parametrize("mode", ["linearized", "envelope"])
@pytest.mark.parametrize("seed", range(3))
def test_more_budget_never_raises_inequity(seed, mode):
    scenario = at_random(seed, budget=0)
    free = solve_scenario(scenario, mode).summary
    budgets = free.annual_cost * np.array([0, 0.3, 0.9, 1.1])
    inequity = [
        solve_scenario(scenario.with_settings({"policy.budget": budget}), mode).summary.inequity
        for budget in budgets
    ]
    assert inequity[0] == pytest.approx(free.inequity_before)
    assert inequity == sorted(inequity, reverse=True)
    assert inequity[-1] == free.inequity < inequity[0]


@pytest.mark.parametrize("mode", MODES)
def test_no_battery_under_net_metering_or_below_z1(mode):
    with_battery = 0
    for seed in range(4):
        scenario = at_random(seed, budget=0)
        homes = solve_scenario(scenario, mode).archetypes
        # Weatherizing electric heat lowers the size at which there is a surplus.
        load_scale = (
            homes.demand_kwh
            / solve_scenario(scenario.with_settings({"policy.budget": 0})).archetypes.demand_kwh
        )
        z1 = homes.surplus_threshold_kw * (1 if mode == "linearized" else load_scale)
        assert (homes.battery_kw[homes.rooftop_kw < z1 - 1e-6] == 0).all()
        with_battery += (homes.battery_kw > 0).sum()
        metered = scenario.with_settings({"policy.export_ratio": 1, "battery.cost_per_kw": 0})
        assert solve_scenario(metered, mode).summary.battery_kw == 0
    assert with_battery


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(2))
def test_row_order_changes_nothing(seed, mode):
    scenario, random = at_random(seed), np.random.RandomState(seed)
    order = {dim: random.permutation(size) for dim, size in scenario.data.sizes.items()}
    del order["hour"]
    shuffled = replace(scenario, data=scenario.data.isel(order))
    first, second = solve_scenario(scenario, mode), solve_scenario(shuffled, mode)
    assert list(second.archetypes.index) == list(shuffled.data.archetype.values)
    pd.testing.assert_frame_equal(
        first.archetypes.sort_index(), second.archetypes.sort_index(), check_exact=True
    )
    assert first.summary.inequity == second.summary.inequity


@pytest.mark.parametrize("seed", range(24))
def test_envelope_agrees_with_time_within_its_own_bound(seed):
    scenario = at_random(seed, envelope__tolerance=[1e-4, 1e-2][seed % 2])
    hourly, envelope = (solve_scenario(scenario, m, gap=1e-6) for m in ("time", "envelope"))
    optimum, rounding = hourly.summary.inequity, 1e-5 * max(hourly.summary.inequity, 1)
    assert envelope.summary.inequity_lower_bound <= optimum + rounding
    assert optimum <= envelope.summary.replayed_inequity + rounding
    assert hourly.summary.replayed_inequity == pytest.approx(optimum, abs=rounding)

    homes = envelope.archetypes
    assert (homes.replayed_burden <= homes.burden_after + 1e-6).all()
    # No home's electricity bill is more than its whole bill.
    widest = scenario.settings.envelope.tolerance * (homes.households * homes.burden_before).sum()
    assert envelope.summary.inequity - envelope.summary.inequity_lower_bound <= widest + rounding
