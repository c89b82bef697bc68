"""The plan as a dataset: replay, summary and files."""
