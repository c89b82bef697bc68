"""Names such as `rooftop_kw_17` and `soc_17_4211`.

They use the number of the archetype or tract, never its label, so every solver accepts them. The
manifest lists the labels in that order.
"""

import numpy as np
import polars as pl

from j40compile.model.compiled import Family
from j40compile.model.parameters import Parameters


def family_names(families: list[Family], parameters: Parameters, prefix: str = "") -> pl.Series:
    pieces = []
    for family in families:
        owners, *inner = (position.astype(np.uint32) for position in family.coordinates)
        if not len(owners):
            continue
        numbers = pl.Series(parameters.data[f"{family.dims[0]}_number"].values).cast(pl.String)
        names = (f"{prefix}{family.name}_" + numbers).gather(owners)
        for position in inner:
            suffixes = "_" + pl.int_range(int(position.max()) + 1, eager=True).cast(pl.String)
            names += suffixes.gather(position)
        pieces.append(names)
    return pl.concat(pieces, rechunk=True)
