"""A scenario in one netCDF file, alone or in the group "scenario" beside its results."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import polars as pl
import xarray as xr

from j40compile.errors import InputError, OutputError
from j40compile.files import StrPath, staged_file
from j40compile.scenario.boundaries import check_boundaries
from j40compile.scenario.checks import checked_scenario
from j40compile.scenario.columns import ARCHETYPE_COLUMNS, TRACT_COLUMNS
from j40compile.scenario.scenario import Scenario
from j40compile.scenario.settings import Settings
from j40compile.scenario.tabulating import exact_table, to_tables
from j40compile.scenario.validation import check_format, validate
from j40compile.tables.decoding import damaged, file_kind
from j40compile.tables.limits import TABLE_CELLS

NETCDF_FORMAT = 1
FORMAT_ATTRIBUTE = "j40compile_scenario_format"
GROUP = "scenario"
# A netCDF string ends at a NUL, so that is stored as the symbol for it and a 0.
ESCAPE = "\u2400"


def write_netcdf(scenario: Scenario, path: StrPath, results: xr.Dataset | None = None) -> None:
    """Write the file whole or not at all. `results` go in the root group."""
    import netCDF4

    stored = _with_text(scenario.data, _escape)
    stored.attrs = {
        FORMAT_ATTRIBUTE: NETCDF_FORMAT,
        "settings": json.dumps(scenario.settings.model_dump(mode="json")),
    }
    for column in (*ARCHETYPE_COLUMNS, *TRACT_COLUMNS):
        if column.unit:
            stored[column.name].attrs = {"units": column.unit}
    if not stored.sizes["label"]:
        stored = stored.drop_dims("label")
    if scenario.boundaries is not None:
        stored["boundaries"] = np.array(scenario.boundaries, object)
    with staged_file(Path(path)) as scratch:
        try:
            with netCDF4.Dataset(scratch, "w") as root:
                # Not to_netcdf, which imports Dask's distributed scheduler if that is installed.
                # The group goes first, so that it has dimensions of its own.
                group = root if results is None else root.createGroup(GROUP)
                stored.dump_to_store(xr.backends.NetCDF4DataStore(group))
                if results is not None:
                    results.dump_to_store(xr.backends.NetCDF4DataStore(root))
        except RuntimeError as error:
            raise OutputError(f"Could not write {path}: {error}. Is the disk full?") from error


def read_netcdf(path: StrPath) -> Scenario:
    """The scenario in a file from `write_netcdf`, checked as a load checks it."""
    path = Path(path)
    with _opening(path):
        stored = _with_text(_load(path, GROUP if _has_results(path) else None), _unescape)
        settings = validate(Settings, json.loads(stored.attrs["settings"]), str(path))
        tables = {
            name: exact_table(f"{path}, {name}", columns)
            for name, columns in to_tables(stored).items()
        }
        boundaries = None
        if "boundaries" in stored:
            boundaries = check_boundaries(str(path), stored.boundaries.item())
    return checked_scenario(str(path), settings, tables, boundaries)


def read_netcdf_results(path: StrPath) -> xr.Dataset:
    path = Path(path)
    with _opening(path):
        if not _has_results(path):
            raise InputError(f"{path}: holds a scenario but no results. Solve it first.")
        return _load(path, None)


@contextlib.contextmanager
def _opening(path: Path) -> Iterator[None]:
    if file_kind(path) != "netcdf":
        raise InputError(f"{path}: is not a netCDF file. Give one that j40compile wrote.")
    try:
        yield
    except InputError:
        raise
    except (
        *(OSError, RuntimeError, KeyError, AttributeError, TypeError, ValueError),
        pl.exceptions.PolarsError,
    ) as error:
        raise damaged(path, error) from error


def _has_results(path: Path) -> bool:
    import netCDF4

    with netCDF4.Dataset(path.absolute()) as root:
        group = root.groups.get(GROUP, root)
        if FORMAT_ATTRIBUTE not in group.ncattrs():
            raise InputError(f"{path}: holds no scenario. Give a file that j40compile wrote.")
        version = np.asarray(group.getncattr(FORMAT_ATTRIBUTE)).item()
        check_format(str(path), version, NETCDF_FORMAT)
        if any(
            each.size > TABLE_CELLS for part in (root, group) for each in part.variables.values()
        ):
            raise InputError(f"{path}: is past the limit of {TABLE_CELLS:,} cells. Split it.")
        return group is not root


def _load(path: Path, group: str | None) -> xr.Dataset:
    # Units such as "hours" must not turn numbers into times.
    return xr.load_dataset(
        path.absolute(), engine="netcdf4", group=group, decode_times=False, decode_timedelta=False
    )


def _with_text(data: xr.Dataset, change: Callable[[str], str]) -> xr.Dataset:
    def changed(variable: xr.Variable) -> xr.Variable:
        if variable.dtype.kind not in "OUT" or not variable.ndim:
            return variable.copy(deep=False)
        text = np.array([change(str(each)) for each in variable.values.flat], object)
        return xr.Variable(variable.dims, text.reshape(variable.shape))

    variables = {name: changed(variable) for name, variable in data.variables.items()}
    return xr.Dataset(variables, attrs=data.attrs)


def _escape(text: str) -> str:
    return text.replace(ESCAPE, ESCAPE + "1").replace("\0", ESCAPE + "0")


def _unescape(text: str) -> str:
    return text.replace(ESCAPE + "0", "\0").replace(ESCAPE + "1", ESCAPE)
