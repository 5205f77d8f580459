"""From a sensor's raw numbers to metres: the file, and how it is fitted."""
