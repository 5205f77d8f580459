"""One craft from stowed to unfurled: what joins the balancer, the tethers and the sail."""
