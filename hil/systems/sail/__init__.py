"""The sail platform, as scenarios see it."""
