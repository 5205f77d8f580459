"""The spinning table, as scenarios see it."""
