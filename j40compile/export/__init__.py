"""MPS and LP files, their manifests, and solutions read back."""
