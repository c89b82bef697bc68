"""A scenario: settings, and the dataset that they apply to."""

from dataclasses import dataclass

import xarray as xr

from j40compile.scenario.settings import Settings


@dataclass(frozen=True, eq=False)
class Scenario:
    settings: Settings
    data: xr.Dataset
    boundaries: str | None = None
    """Tract outlines as GeoJSON text; each feature's properties hold its GEOID."""

    @property
    def has_profiles(self) -> bool:
        return "load" in self.data and "sun" in self.data
