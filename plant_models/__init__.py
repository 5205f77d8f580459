"""Physics, sensors and actuators."""

from plant_models.sail.membrane import Membrane, MembraneMode

__all__ = ["Membrane", "MembraneMode"]
