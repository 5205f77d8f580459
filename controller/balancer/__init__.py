"""Laws for an autobalancer, from the gyro and the hinge angles."""
