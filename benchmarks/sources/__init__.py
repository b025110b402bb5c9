"""The sources and their fusion, on real drives."""
