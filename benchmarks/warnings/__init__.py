"""The warning, on real drives and in simulated trials."""
