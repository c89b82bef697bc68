import numpy as np
import pytest
import scipy.optimize

from j40compile.curves import chords as chords_module
from j40compile.curves.chords import find_chords
from j40compile.curves.dispatch import Sites, hourly_flows, yearly_shares
from j40compile.curves.lines import fit_lines
from j40compile.curves.memo import forget


def random_sites(seed, count=1, hours=48):
    random = np.random.RandomState(seed)
    load = random.uniform(0, 2, (2, hours)) * (random.rand(2, hours) > 0.1)
    sun = np.maximum(np.sin((np.arange(hours) - 6) * np.pi / 12).round(6), 0) * random.rand(
        2, hours
    )
    return Sites(
        load / load.mean(axis=1, keepdims=True),
        sun / sun.mean(axis=1, keepdims=True),
        float(random.choice([0.5, 4, 60, 2000])),
        random.randint(2, size=count),
        random.randint(2, size=count),
        random.choice([0.2, 1.0, 4.0], count),
    )


def onsite_by_lp(load, generation, power, duration):
    """Columns: direct, charge, discharge, state of charge."""
    one, none = np.eye(len(load)), np.zeros((len(load), len(load)))
    found = scipy.optimize.linprog(
        -np.repeat([1, 0, 1, 0], len(load)),
        A_ub=np.block([[one, one, none, none], [one, none, one, none]]),
        b_ub=np.r_[generation, load],
        A_eq=np.hstack([none, -one, one, one - np.roll(one, 1, axis=0)]),
        b_eq=np.zeros(len(load)),
        bounds=[(0, top) for top in (None, power, power, power * duration) for _ in load],
    )
    return -found.fun


@pytest.mark.parametrize("seed", range(40))
def test_greedy_dispatch_equals_the_hourly_lp(seed):
    sites = random_sites(seed, hours=[24, 48, 240][seed % 3])
    size = [0.1, 0.7, 1.0, 1.3, 5.0][seed % 5]
    load, generation = sites.load[sites.load_index[0]], size * sites.sun[sites.sun_index[0]]
    power = size * sites.power[0]
    best = onsite_by_lp(load, generation, power, sites.duration)
    assert np.sum(yearly_shares(sites, np.array([size]))) * len(load) == pytest.approx(best)

    hours = hourly_flows(load, generation, power, sites.duration)
    assert (hours["self_consumed"] + hours["discharge"]).sum() == pytest.approx(best)
    assert hours["charge"].sum() == pytest.approx(hours["discharge"].sum())
    assert hours["self_consumed"] + hours["charge"] + hours["exported"] == pytest.approx(generation)
    assert hours["self_consumed"] + hours["discharge"] + hours["imported"] == pytest.approx(load)


@pytest.mark.parametrize("seed", range(12))
def test_chords_lie_under_the_curve_and_within_their_error(seed):
    sites, tolerance = random_sites(seed, count=4), [1e-2, 1e-4][seed % 2]
    corner, reach = np.array([0.01, 0.5, 1.0, 3.0]), np.array([0.01, 0.8, 1.0, np.inf])
    chords = find_chords(sites, corner, reach, tolerance)
    assert (chords.error < tolerance).all()
    for site in range(4):
        sizes = np.r_[corner[site], np.geomspace(1e-4, min(reach[site], 1e9), 2000)]
        curve = np.sum(yearly_shares(sites.take(np.full(len(sizes), site)), sizes), axis=0)
        under = np.nanmin(np.outer(sizes, chords.slope[site]) + chords.intercept[site], axis=1)
        assert (curve - under).min() > -1e-7
        assert (curve - under).max() <= chords.error[site] + 1e-7
        assert under[[0, -1]] == pytest.approx(curve[[0, -1]], abs=1e-7)


def test_a_site_gets_the_same_chords_in_any_company():
    sites, reach = random_sites(0, count=12), np.linspace(0.2, 6, 12)
    together = find_chords(sites, reach / 2, reach, 1e-4)
    for site in range(12):
        [slope] = find_chords(sites.take([site]), reach[[site]] / 2, reach[[site]], 1e-4).slope
        assert list(slope) == list(together.slope[site][~np.isnan(together.slope[site])])


def test_lines_are_least_squares_fits_with_both_ends():
    sites = random_sites(3, count=2)
    smallest, largest = np.array([0.1, 0.3]), np.array([1.0, 0.4])
    lines = fit_lines(sites, smallest, largest, 5)
    for site in range(2):
        sizes = np.linspace(smallest[site], largest[site], 5)
        for line, shares in zip(lines, yearly_shares(sites.take([site] * 5), sizes), strict=True):
            found = line.slope[site], line.intercept[site]
            assert found == pytest.approx(np.polyfit(sizes, shares, 1))


def test_curves_are_reused_only_for_the_same_inputs(monkeypatch):
    calls, bisect = [], chords_module._bisect
    monkeypatch.setattr(chords_module, "_bisect", lambda *a: calls.append(1) or bisect(*a))
    forget()
    sites = random_sites(0)
    for each in (sites, random_sites(0), sites._replace(duration=1.25)):
        find_chords(each, np.ones(1), np.ones(1), 1e-3)
    assert len(calls) == 2
