"""The mode logic that joins the laws of the balancer, the tethers and the sail."""
