"""Markers for RViz, and the HTML report."""
