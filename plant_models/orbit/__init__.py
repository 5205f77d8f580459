"""A symmetric spinner on a circular orbit. These names are public."""

from plant_models.orbit.spinner import Spinner

__all__ = ["Spinner"]
