"""The names of the modes."""

from j40compile.errors import InputError

# From the most exact to the least.
MODES = ("time", "envelope", "linearized")
DEFAULT_MODE = "envelope"


def parse_mode(text: str) -> str:
    mode = text.strip().lower()
    if mode not in MODES:
        raise InputError(f"Unknown mode '{text}'. Use envelope, linearized or time.")
    return mode
