"""Scenario files: reading, checking and resolving them."""
