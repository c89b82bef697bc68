"""Energy bills as a share of income, and the part above the threshold."""

import linopy

from j40compile.model.interventions import add_household_variable, community_generation
from j40compile.model.parameters import Parameters
from j40compile.model.rows import add_rows, scaled


def add_onsite_energy(model: linopy.Model, parameters: Parameters) -> None:
    """Rooftop energy used at home. Each mode bounds it in its own way; the rest is exported."""
    onsite = add_household_variable(model, parameters, "onsite_kwh")
    exported = [(parameters.data.rooftop_yield, model["rooftop_kw"]), (-1, onsite)]
    add_rows(model, "exports_not_negative", exported, ">=", 0, parameters.everyone)


def add_burden(model: linopy.Model, parameters: Parameters) -> None:
    """Burden and overburden are in percent of income."""
    data, policy, everyone = parameters.data, parameters.settings.policy, parameters.everyone
    burden = add_household_variable(model, parameters, "burden")
    overburden = add_household_variable(model, parameters, "overburden")

    # All rooftop energy earns the export price, and what stays on site earns the rest of retail.
    export_price = policy.export_ratio * data.price
    savings = [
        (data.bill_savings, model["weatherized_share"]),
        *scaled(data.price, community_generation(model, parameters)),
        (export_price * data.rooftop_yield, model["rooftop_kw"]),
    ]
    if parameters.net_billing:
        savings.append((data.price - export_price, model["onsite_kwh"]))

    paid = (data.income / 100, burden)
    add_rows(model, "energy_bill", [paid, *savings], "=", data.bill, everyone)
    threshold = 100 * policy.burden_threshold
    add_rows(model, "burden_threshold", [(1, burden), (-1, overburden)], "<=", threshold, everyone)
