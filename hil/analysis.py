"""What can be said about a scenario without running it."""

import warnings
from typing import TYPE_CHECKING, Any

from firmware_interface.signals import SignalTable
from firmware_interface.wiring import Loop
from hil.errors import GyrosailWarning, SettingError
from hil.scenario.resolved import Scenario, assembled, plan_of, system_of
from hil.toml_files import named

if TYPE_CHECKING:
    from control import StateSpace

    from controller.margins import SampledLoop


def linear_plant(scenario: Scenario) -> "StateSpace":
    """The scenario's true plant about rest, in continuous time, without actuators or sensors."""
    with named(scenario.source):
        return system_of(scenario).linear_plant()


def analyze(scenario: Scenario) -> dict[str, Any]:
    """Derived figures, then the closed loop's disk margins and poles, as one flat dictionary."""
    system = system_of(scenario)
    _check_dispersions(scenario)
    figures = {**system.figures(), "duration_s": scenario.duration_s}
    try:
        system.check_flyable()
    except SettingError as error:
        _warn(scenario, f"it cannot be run: {error}")
        return figures
    loop = assembled(scenario)
    sampled = checked(scenario, loop)
    if sampled is None:
        if system.has_point_of_rest:
            _warn(scenario, "a law in plain Python has no Jacobian, so no poles or margins")
        return figures

    margin = sampled.disk_margin()
    figures |= {
        "stable": sampled.stable,
        "disk_margin": margin.size,
        "disk_gain_margin_db": margin.gain_db,
        "disk_phase_margin_deg": margin.phase_deg,
        "disk_margin_frequency_rad_s": margin.frequency_rad_s,
    }
    for channel, label in enumerate(SignalTable(loop.commands).labels):
        figures[f"disk_margin_{label}"] = sampled.disk_margin(channel).size
    for number, pole in enumerate(sampled.poles[sampled.poles.imag >= 0], start=1):
        figures[f"pole_{number}_real_per_s"] = float(pole.real)
        figures[f"pole_{number}_imag_rad_s"] = float(pole.imag)
    return figures


def checked(scenario: Scenario, loop: Loop) -> "SampledLoop | None":
    """Give the warnings that are due before a run, and return the linearised loop."""
    from hil.engine.linearization import linearized

    for caution in system_of(scenario).cautions():
        _warn(scenario, caution)
    at_rest = system_of(scenario).has_point_of_rest
    sampled = linearized(loop, scenario.period_s) if at_rest else None
    if sampled is not None and not sampled.stable:
        pole = sampled.poles[0]
        _warn(
            scenario,
            f"the design is unstable: a motion at {abs(pole.imag):.4g} rad/s "
            f"grows by a factor of e every {1 / pole.real:.4g} s",
        )
    return sampled


def _check_dispersions(scenario: Scenario) -> None:
    from hil.campaign.parameters import parameters_of

    with named(scenario.source):
        parameters_of(plan_of(scenario).settings)


def _warn(scenario: Scenario, message: str) -> None:
    warnings.warn(f"{scenario.source}: {message}", GyrosailWarning, stacklevel=1)
