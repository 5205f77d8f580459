"""The ice-film basin, as scenarios see it."""
