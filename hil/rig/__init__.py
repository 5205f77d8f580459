"""Both ends of a link to a rig, and the virtual rig that serves a plant."""
