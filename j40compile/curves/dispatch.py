"""Greedy battery dispatch, which is optimal at flat prices.

Each hour the battery charges from surplus, or discharges into unmet load, as far as power and
room allow. The profile ends at the charge it started with.

Everything is per unit of a household's mean load: both shapes have mean 1, `size` is yearly
generation over yearly demand, and `power` is battery power over mean generation.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numba
import numpy as np

from j40compile.machine import core_count

# Systems dispatched side by side: enough to fill SIMD lanes, few enough to stay in cache.
_LANES = 256
_WARM_UP_HOURS = 7 * 24


class Sites(NamedTuple):
    """Households as the dispatch sees them. The last three hold one entry a household."""

    load: np.ndarray
    sun: np.ndarray
    duration: float
    load_index: np.ndarray
    sun_index: np.ndarray
    power: np.ndarray

    def take(self, which: np.ndarray) -> "Sites":
        return self._replace(
            load_index=self.load_index[which],
            sun_index=self.sun_index[which],
            power=self.power[which],
        )


def yearly_shares(sites: Sites, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares of demand met directly by PV, and through the battery, at one size a site."""
    direct, stored = np.zeros(len(size)), np.zeros(len(size))
    pair = sites.load_index * len(sites.sun) + sites.sun_index
    order = np.argsort(pair, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(pair[order])) + 1)
    chunks = [run[at : at + _LANES] for run in runs for at in range(0, len(run), _LANES)]

    def fill(chunk: np.ndarray) -> None:
        load, sun = sites.load[sites.load_index[chunk[0]]], sites.sun[sites.sun_index[chunk[0]]]
        power = sites.power[chunk] * size[chunk]
        totals = _cycle(load, sun, size[chunk], power, sites.duration)
        direct[chunk], stored[chunk] = totals.direct / len(load), totals.stored / len(load)

    with ThreadPoolExecutor(core_count()) as pool:
        list(pool.map(fill, chunks))
    return direct, stored


def hourly_flows(
    load: np.ndarray, generation: np.ndarray, power: float, duration: float
) -> dict[str, np.ndarray]:
    """One household's hours, in the units of its arguments."""
    cycle = _cycle(load, generation, np.ones(1), np.array([power]), duration)
    levels = np.empty(len(load) + 1)
    levels[0], capacity = cycle.start[0], cycle.capacity[0]
    for hour, net in enumerate(np.clip(generation - load, -power, power)):
        levels[hour + 1] = min(max(levels[hour] + net, 0.0), capacity)
    change = np.diff(levels)
    direct = np.minimum(load, generation)
    charging, discharging = np.maximum(change, 0), np.maximum(-change, 0)
    return {
        "load": load,
        "generation": generation,
        "self_consumed": direct,
        "charge": charging,
        "discharge": discharging,
        "exported": np.maximum(generation - direct - charging, 0),
        "imported": np.maximum(load - direct - discharging, 0),
        "state_of_charge": levels[1:],
    }


def warm_up() -> None:
    """Load the compiled loop now, which otherwise happens on first use."""
    _cycle(np.ones(1), np.ones(1), np.ones(1), np.ones(1), 1.0)


class _Cycle(NamedTuple):
    capacity: np.ndarray
    start: np.ndarray
    direct: np.ndarray
    stored: np.ndarray


def _cycle(
    load: np.ndarray, sun: np.ndarray, size: np.ndarray, power: np.ndarray, duration: float
) -> _Cycle:
    """Dispatch one cycle of the profile, from the charge at which it also ends."""
    # Room beyond the whole profile's load is never used, and would only cost precision.
    capacity = np.minimum(duration * power, load.sum())

    def run(first_hour: int, start: np.ndarray) -> tuple[np.ndarray, ...]:
        charge, direct, stored = start.copy(), np.zeros(len(size)), np.zeros(len(size))
        _advance(load[first_hour:], sun[first_hour:], size, power, capacity, charge, direct, stored)
        return charge, direct, stored

    # An empty and a full battery nearly always meet within the last week, which settles the start.
    last_week = max(len(load) - _WARM_UP_HOURS, 0)
    start = run(last_week, np.zeros(len(size)))[0]
    if not np.array_equal(start, run(last_week, capacity)[0]):
        # Repeating the profile drifts to its highest end if it gains energy, else to its lowest.
        drift = np.clip(np.outer(size, sun) - load, -power[:, None], power[:, None]).sum(axis=1)
        start = run(0, np.where(drift > 0, capacity, 0.0))[0]
    _, direct, stored = run(0, start)
    return _Cycle(capacity, start, direct, stored)


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    # These flags let min and max vectorize without changing any result.
    options: dict[str, Any] = {"nogil": True, "fastmath": {"nnan", "nsz"}}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No writable cache folder.
        return numba.njit(**options)(function)


@_compiled
def _advance(
    load: np.ndarray,
    sun: np.ndarray,
    size: np.ndarray,
    power: np.ndarray,
    capacity: np.ndarray,
    charge: np.ndarray,
    direct: np.ndarray,
    stored: np.ndarray,
) -> None:
    for hour in range(len(load)):
        demand, light = load[hour], sun[hour]
        for k in range(len(size)):
            generation = size[k] * light
            net = min(max(generation - demand, -power[k]), power[k])
            level = min(max(charge[k] + net, 0.0), capacity[k])
            direct[k] += min(generation, demand)
            stored[k] += max(charge[k] - level, 0.0)
            charge[k] = level
