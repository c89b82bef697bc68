"""The contents of summary.json."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

RESULTS_FORMAT = 1


class Summary(BaseModel):
    """A plan's headline numbers. Inequity is in household percentage points."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    format: Literal[1] = Field(default=1, description="Version of the results format.")
    name: str = Field(description="The scenario's name.")
    mode: Literal["time", "envelope", "linearized"]
    solver: str
    objective: Literal["two_stage", "inequity", "cost", "weighted"] = Field(
        description="What was minimised. `inequity` means that cost has not been."
    )
    status: Literal["optimal", "time_limit", "feasible"] = Field(
        description="`optimal` is within the gap that was asked for. The others are valid plans "
        "that are not proven to be."
    )
    gap: float | None = Field(
        description="The larger of the stages' proven relative gaps. Null for a solution file."
    )
    archetypes: int = Field(description="Archetypes in the population.")
    tracts: int = Field(description="Tracts that they live in.")
    households: float = Field(description="Households in the population.")
    households_above_threshold: float = Field(description="Still overburdened under the plan.")
    inequity_before: float
    inequity: float = Field(description="As this mode models it.")
    replayed_inequity: float = Field(description="With the plan's sizes dispatched hour by hour.")
    inequity_lower_bound: float | None = Field(
        description="Proven bound on the `time` optimum. Null in `linearized` mode and for a "
        "solution file."
    )
    mean_overburden: float = Field(description="Percentage points a household.")
    mean_burden_before: float = Field(description="Percent, weighted by households.")
    mean_burden_after: float = Field(description="Percent, weighted by households.")
    annual_cost: float = Field(description="Annualized dollars.")
    capital_cost: float = Field(description="Dollars up front.")
    annual_cost_by_intervention: dict[str, float]
    capital_cost_by_intervention: dict[str, float]
    weatherized_homes: float
    rooftop_kw: float
    battery_kw: float
    community_solar_kw: float
    community_wind_kw: float
    timings: dict[str, float] = Field(description="Wall-clock seconds by phase.")
    versions: dict[str, str]
