"""The platform with a spinning sail and a control moment gyroscope (CMG)."""
