"""Diagrams, plots and the slider explorer."""
