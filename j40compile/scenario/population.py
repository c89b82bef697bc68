"""Who the model is for."""

import numpy as np

from j40compile.scenario.scenario import Scenario


def in_population(scenario: Scenario) -> np.ndarray:
    """Which archetypes are above the burden threshold."""
    data = scenario.data
    bill = data.electricity_cost.values + data.gas_cost.values + data.other_fuel_cost.values
    return bill / data.income.values > scenario.settings.policy.burden_threshold
