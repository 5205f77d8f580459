"""Laws that pay out the tethers, hold the drum at its spin and keep the hub still."""
