"""Bench tests in pytest."""
