"""Observer, guidance and laws for the sail platform."""
