"""The one table reader, for files as people really save them, and the CSV writer."""
