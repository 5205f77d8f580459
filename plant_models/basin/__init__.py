"""An elastic film on a water tank, under a moving load: a model of unbroken ice."""

from plant_models.basin.sheet import FloatingSheet

__all__ = ["FloatingSheet"]
