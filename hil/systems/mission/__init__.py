"""The whole mission, from stowed and spinning to a slewed sail."""
