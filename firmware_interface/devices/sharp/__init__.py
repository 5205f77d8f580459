"""Sharp GP2Y0A21YK0F distance sensors, behind an Arduino that runs our sketch."""
