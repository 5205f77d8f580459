"""The optimal slew of a rigid body, as scenarios see it."""
