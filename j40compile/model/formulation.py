"""The one formulation behind export, solve and benchmark."""

from dataclasses import dataclass

import linopy

from j40compile.model import burden, envelope, interventions, linearized, time
from j40compile.model.objective import Total, total_terms
from j40compile.model.parameters import Parameters
from j40compile.model.rows import Term
from j40compile.model.tag import add_tag
from j40compile.timing import phase

# The modes differ only in how they bound on-site energy.
_ONSITE_BOUNDS = {
    "time": time.bound_onsite_energy,
    "envelope": envelope.bound_onsite_energy,
    "linearized": linearized.bound_onsite_energy,
}


@dataclass(frozen=True, eq=False)
class Formulation:
    """Every row that stays within a tract, and the totals from which the rest are made."""

    parameters: Parameters
    model: linopy.Model
    totals: dict[Total, list[Term]]


@phase("build")
def formulate(parameters: Parameters, mode: str, tag: float | None = None) -> Formulation:
    """Build the model for all of the population, or for any run of its tracts.

    The code means the same under both of linopy's semantics, so it never sets that global option.
    """
    model = linopy.Model()
    interventions.add_decisions(model, parameters)
    if parameters.settings.policy.cap_generation_at_demand:
        interventions.add_generation_cap(model, parameters)
    if parameters.net_billing:
        burden.add_onsite_energy(model, parameters)
        _ONSITE_BOUNDS[mode](model, parameters)
    burden.add_burden(model, parameters)
    if tag is not None:
        add_tag(model, parameters, tag)
    return Formulation(parameters, model, total_terms(model, parameters))


def is_hourly(parameters: Parameters, mode: str) -> bool:
    return mode == "time" and parameters.net_billing


def block_archetypes(parameters: Parameters, mode: str) -> int:
    """How many archetypes to build at once: enough to outweigh linopy's fixed cost per model."""
    if is_hourly(parameters, mode):
        return min(200_000 // parameters.data.sizes["hour"] + 1, 20_000)
    if mode == "envelope" and parameters.net_billing:
        # The number of chords grows as one over the square root of the tolerance.
        return min(int(300_000 * parameters.settings.envelope.tolerance**0.5), 20_000)
    return 20_000
