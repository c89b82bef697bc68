"""Several solves side by side: modes compared, and settings swept."""
