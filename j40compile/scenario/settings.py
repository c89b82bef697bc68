"""Every setting of a scenario, declared once with its default, range and meaning."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from j40compile.tables.numbers import parse_number

FORMAT = 1
INTERVENTIONS = ("weatherization", "rooftop_solar", "battery", "community_solar", "community_wind")

Lifetime = Annotated[
    float, Field(ge=0.01, le=1000, description="Years over which the price is annualized.")
]
CostPerKw = Annotated[float, Field(ge=0, le=1e9, description="Installed price, $ per kW.")]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _none_means_default(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = cls.model_fields
        return {key: value for key, value in given.items() if value is not None or key not in known}

    @field_validator("*", mode="before")
    @classmethod
    def _written_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        field = cls.model_fields[info.field_name or ""]
        if field.annotation not in (float, int, float | None):
            return value
        if isinstance(value, bool):
            raise ValueError("is not a number. Give one.")
        if isinstance(value, str):
            is_fraction = "fraction" in (field.description or "").lower()
            return parse_number(value, ".", "fraction" if is_fraction else "$" * ("$" in value))
        return value


class Inputs(Section):
    """Paths from the scenario file's folder. Tables are CSV, Parquet or xlsx."""

    archetypes: Path = Field(description="The archetypes table.")
    tracts: Path = Field(description="The tracts table.")
    load_profiles: Path | None = Field(
        default=None, description="Hourly shapes of demand. Needed below an export_ratio of 1."
    )
    solar_profiles: Path | None = Field(
        default=None, description="Hourly shapes of PV output. Needed below an export_ratio of 1."
    )
    boundaries: Path | None = Field(
        default=None, description="GeoJSON outlines for maps. Each feature carries its GEOID."
    )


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
    population: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(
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

    @field_validator("name", mode="before")
    @classmethod
    def _name_as_text(cls, name: Any) -> Any:
        return str(name) if isinstance(name, int | float) else name

    @field_validator("population", mode="before")
    @classmethod
    def _filters_as_lists_of_text(cls, filters: Any) -> Any:
        if not isinstance(filters, dict):
            return filters
        return {
            column: [
                str(value) if isinstance(value, int | float | np.number) else value
                for value in (given if isinstance(given, list | tuple | np.ndarray) else [given])
            ]
            for column, given in filters.items()
            if given is not None
        }
