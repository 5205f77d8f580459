"""What the top, the spinner on orbit and the slew have in common."""
