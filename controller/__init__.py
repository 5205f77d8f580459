"""Guidance, observers, laws and their design from linear models."""
