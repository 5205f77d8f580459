"""Generate a scenario's flight code, build it, and fly it against the virtual rig."""
