"""The commands that change the craft's configuration, and the switches that confirm it."""

from firmware_interface.signals import Command, Measurement, Signal

UNLOCK_COMMAND = Command(
    "unlock_command", "1", "Over 0.5 frees drum and rotor, once caged; for good", limits=(0, 1)
)
UNFURL_COMMAND = Command(
    "unfurl_command", "1", "Over 0.5 frees the film, once paid out; for good", limits=(0, 1)
)

CAGE_SWITCH = Measurement("cage_switch", "1", "Cage's travel: 1 is closed", limits=(0, 1))
FILM_SWITCH = Measurement("film_switch", "1", "1 once the film is unfurled", limits=(0, 1))

UNFURLED = Signal("unfurled", "1", "1 once the film is unfurled")
