"""Outside formats to scenarios and profile tables: one file for each format."""

from j40compile.importers.j40 import import_j40
from j40compile.importers.lead import import_lead
from j40compile.importers.load import import_load
from j40compile.importers.solar import import_solar

__all__ = ["import_j40", "import_lead", "import_load", "import_solar"]
