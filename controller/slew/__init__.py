"""The optimal rest-to-rest slew of a rigid body. These names are public."""

from controller.slew.plan import SlewPlan, SlewSamples, plan_slew

__all__ = ["SlewPlan", "SlewSamples", "plan_slew"]
