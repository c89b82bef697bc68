"""Every setting of a scenario, declared once with its default, range and meaning."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

INTERVENTIONS = ("weatherization", "rooftop_solar", "battery", "community_solar", "community_wind")

Lifetime = Annotated[float, Field(gt=0, description="Years over which the price is annualized.")]
CostPerKw = Annotated[float, Field(ge=0, description="Installed price, $ per kW.")]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Policy(Section):
    burden_threshold: float = Field(
        default=0.06, ge=0, lt=1, description="Affordable energy bills, as a fraction of income."
    )
    budget: float | None = Field(
        default=None, ge=0, description="Annualized dollars. No limit when absent."
    )
    budget_share: float = Field(
        default=1.0, ge=0, le=1, description="Fraction of the budget that may be spent."
    )
    discount_rate: float = Field(default=0.03, ge=0, lt=1, description="Fraction a year.")
    export_ratio: float = Field(
        default=0.6,
        ge=0,
        le=1,
        description="What exports earn, as a fraction of the retail price. 1 is net metering.",
    )
    cap_generation_at_demand: bool = Field(
        default=True, description="Keep a household's yearly generation within its demand."
    )
    inequity_tolerance: float = Field(
        default=1e-7,
        ge=0,
        le=1,
        description="Relative rise in inequity that stage two may accept to cut cost.",
    )

    @property
    def spending_limit(self) -> float | None:
        return None if self.budget is None else self.budget * self.budget_share


class Intervention(Section):
    enabled: bool = Field(default=True, description="Whether the plan may use it.")


class Weatherization(Intervention):
    cost_multiplier: float = Field(
        default=1.0, ge=0, description="Factor on each archetype's weatherization_cost."
    )
    lifetime: Lifetime = 35


class RooftopSolar(Intervention):
    cost_per_kw: CostPerKw = 2400
    lifetime: Lifetime = 20


class CommunitySolar(Intervention):
    cost_per_kw: CostPerKw = 1600
    lifetime: Lifetime = 20


class CommunityWind(Intervention):
    cost_per_kw: CostPerKw = 2500
    lifetime: Lifetime = 15


class Battery(Intervention):
    cost_per_kw: CostPerKw = 1200
    lifetime: Lifetime = 5
    duration_hours: float = Field(default=4, ge=0, description="kWh of storage per kW of power.")
    kw_per_pv_kw: float = Field(
        default=0.5, ge=0, description="Battery kW per kW of rooftop PV. 0.5 is an assumption."
    )


class Linearized(Section):
    samples: int = Field(
        default=21, ge=2, le=1000, description="PV sizes to which each line is fitted."
    )


class Envelope(Section):
    tolerance: float = Field(
        default=1e-4,
        ge=1e-7,
        lt=1,
        description="Largest error of a chord, as a fraction of yearly demand.",
    )


class Settings(Section):
    """Everything in a scenario file except the paths of its tables."""

    format: Literal[1] = Field(default=1, description="Version of the scenario format.")
    name: str = Field(default="Unnamed scenario", description="Shown in results and reports.")
    population: dict[str, list[str]] = Field(
        default_factory=dict,
        description="Keep the archetypes whose column has one of these values. "
        "`county` is the first five digits of `tract`.",
    )
    policy: Policy = Policy()
    weatherization: Weatherization = Weatherization()
    rooftop_solar: RooftopSolar = RooftopSolar()
    community_solar: CommunitySolar = CommunitySolar()
    community_wind: CommunityWind = CommunityWind()
    battery: Battery = Battery()
    linearized: Linearized = Linearized()
    envelope: Envelope = Envelope()
