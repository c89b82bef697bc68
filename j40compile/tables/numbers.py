"""Numbers as people write them: `$1,234`, `18%`, `1.234,5`, `(12)`."""

import re
import unicodedata
from decimal import Decimal
from typing import Literal

import polars as pl

DecimalMark = Literal[".", ","]

_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
# Either mark could be the decimal one in these.
AMBIGUOUS = r"^[-+$ ]*[1-9]\d{0,2}[.,]\d{3}$"
WRITTEN_WITH = {
    ".": rf"(?:\d*\.\d+|\d+\.?|[1-9]\d{{0,2}}(?:[, ']\d{{3}})+(?:\.\d*)?){_EXPONENT}",
    ",": rf"(?:\d*,\d+|\d+|[1-9]\d{{0,2}}(?:[. ']\d{{3}})+(?:,\d*)?){_EXPONENT}",
}


def decimal_mark(cells: pl.Series, separator: str) -> DecimalMark | None:
    """The mark that most of a table's numbers use; None if nothing tells."""
    if separator == "," and not cells.str.contains(",", literal=True).any():
        return "."
    marked = cells.filter(cells.str.contains("[.,]") & ~cells.str.contains(AMBIGUOUS))
    bare = marked.str.strip_chars("-+$% \xa0").str.replace_all("[\xa0\u202f]", " ")
    points, commas = (bare.str.contains(f"^{WRITTEN_WITH[mark]}$").sum() for mark in ".,")
    if points == commas:
        return "." if separator == "," else None
    return "." if points > commas else ","


def parse_plain(cells: pl.Series, mark: DecimalMark | None) -> pl.Series:
    """The quick way, for cells that need no judgement; null for the rest."""
    if mark == ".":
        return cells.cast(pl.Float64, strict=False)
    unsure = cells.str.contains(".", literal=True)
    if mark == ",":
        cells = cells.str.replace(",", ".", literal=True)
    return cells.cast(pl.Float64, strict=False).set(unsure.fill_null(False), None)


def parse_number(text: str, mark: DecimalMark | None = ".", unit: str = "") -> float:
    """One written number. A ValueError's text continues a sentence that starts with the cell."""
    rest = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    if re.fullmatch(r"\$\s*-", rest):
        return 0.0  # Zero in a spreadsheet's accounting format.
    if re.search(r"\d\s*(¢|cents?|c\b)", rest, re.IGNORECASE):
        raise ValueError("is in cents. Give it in dollars.")
    is_percent, is_dollars = rest.endswith("%"), "$" in rest and "$" in unit
    if is_percent and not unit.startswith("fraction"):
        raise ValueError(f"is a percentage. Give {f'it in {unit}' if unit else 'a plain number'}.")
    rest = rest.removesuffix("%")
    if "$" in unit:
        rest = re.sub(r"US\$|\$|USD", "", rest, count=1)
    if "kW" in unit:
        suffix = "kWh" if "kWh" in unit else "kW"
        rest = re.sub(rf"/?\s*{suffix}$", "", rest, flags=re.IGNORECASE)
    rest = rest.strip()
    is_negative = bool(re.fullmatch(r"\(.*\)|-.*|.*-", rest))
    rest = re.sub(r"^\((.*)\)$|^[-+](.*)$|^(.*)-$", r"\1\2\3", rest).strip()

    marks = [each for each in ".," if re.fullmatch(WRITTEN_WITH[each], rest, re.ASCII)]
    if not marks:
        raise ValueError(f"is not a number. Give a plain number{f' ({unit})' if unit else ''}.")
    if mark is None and not is_dollars and re.match(AMBIGUOUS, rest):
        raise ValueError(
            "could hold a decimal mark or a thousands mark, and no other number tells which. "
            "Write it without a thousands mark, or with another decimal."
        )
    if mark is not None and mark not in marks:
        kind = "point" if mark == "." else "comma"
        raise ValueError(f"does not use the decimal {kind}, as the other numbers do. Retype it.")
    used = mark or marks[0]
    digits = re.sub(r"[ ',]" if used == "." else r"[ '.]", "", rest).replace(",", ".")
    # Decimal, so that 18% is exactly the float that 0.18 is.
    value = float(Decimal(digits).scaleb(-2)) if is_percent else float(digits)
    return -value if is_negative else value
