"""Towing a load along the basin, and reading the film."""
