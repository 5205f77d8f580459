"""The spinner on a circular orbit, as scenarios see it."""
