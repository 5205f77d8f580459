"""What can go wrong with a link."""


class LinkSetupError(ValueError):
    """The link cannot be used as it was asked for. Nothing has been sent."""


class LinkDownError(Exception):
    """The port has gone."""
