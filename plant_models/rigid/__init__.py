"""One rigid body and its torquers, for the top, the spinner on orbit and the slew."""
