"""Settings, input tables and the labelled dataset that they become."""
