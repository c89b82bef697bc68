"""Census tract numbers, after a spreadsheet has had them."""

import re
import unicodedata
from decimal import Decimal


def restore_tract(text: str) -> str:
    """The tract as the Census writes it. Ids of other kinds pass unchanged."""
    if text.isascii() and text.isdigit() and len(text) != 10:
        return text
    plain = unicodedata.normalize("NFKC", text)
    plain = re.sub(r"""^="(\d+)"$|^(?:'|14000(?:00)?US)(\d+)$""", r"\1\2", plain)
    if written := re.fullmatch(r"(\d)[.,]?(\d*)[eE]\+?(0?9|1\d)", plain):
        first, rest, exponent = written.groups()
        if len(rest) < int(exponent):
            raise ValueError(
                "is in scientific notation: a spreadsheet has dropped its last digits. Go back "
                "to the original file, and format this column as text before saving."
            )
        plain = str(int(Decimal(f"{first}.{rest}e{exponent}")))
    if re.fullmatch(r"\d{1,3}(([, ]\d{3})+|(\.\d{3}){2,})([.,]0{1,2})?", plain):
        plain = re.sub(r"[.,]0{1,2}$|\D", "", plain)
    if whole := re.fullmatch(r"(\d+)(?:[.,]0+)?", plain):
        return whole[1].zfill(11) if len(whole[1]) == 10 else whole[1]
    return text


def restore_county(text: str) -> str:
    """The five digits of a county's code."""
    code = restore_tract(text)
    return code.zfill(5) if code.isdigit() and len(code) == 4 else code
