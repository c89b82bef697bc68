"""A study's table, saved as CSV and as JSON."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from j40compile.tables.writing import write_csv


def json_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def write_table(table: pd.DataFrame, document: dict[str, Any], stem: Path) -> None:
    write_csv({name: table[name].to_numpy() for name in table}, stem.with_suffix(".csv"))
    text = json.dumps(document, indent=2, allow_nan=False)
    stem.with_suffix(".json").write_text(text + "\n", encoding="utf-8")
