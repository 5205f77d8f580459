"""The Lagrange top, as scenarios see it."""
