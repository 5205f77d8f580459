"""A spinning carrier with an autobalancer, as scenarios see it."""
