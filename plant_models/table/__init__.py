"""A motor-driven rotor on a pivot under gravity, carrying an autobalancer."""

from plant_models.table.rig import TableRig

__all__ = ["TableRig"]
