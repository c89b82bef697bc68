"""Results as one self-contained HTML page: the answer in words, then charts and maps."""

from j40compile.report.writing import write_report

__all__ = ["write_report"]
