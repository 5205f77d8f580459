"""What the runner needs to know about a physical system."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from firmware_interface.blocks import Array, Block, Values
from firmware_interface.signals import Command, Signal, SignalTable
from hil.errors import SettingError
from hil.metrics import Metric
from hil.scenario.settings import Settings

if TYPE_CHECKING:
    from bokeh.models import LayoutDOM
    from control import StateSpace


@dataclass(frozen=True)
class TimePlot:
    """Signals of one unit. The report adds a line for each requirement on them."""

    title: str
    signals: tuple[Signal, ...]
    lines: Mapping[str, float] = field(default_factory=dict)
    logarithmic: bool = False


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    layout: "LayoutDOM"
    leads: bool = False  # it stands before the time histories


@dataclass(frozen=True)
class Flight:
    """What a run did, for its pictures. `flight[signal]` is its history, in SI units."""

    peaks: Mapping[str, Values]  # for each peak metric, every signal in the tick of that peak
    table: SignalTable
    rows: Array  # evenly spaced samples of the recording, and its last

    def __contains__(self, signal: Signal) -> bool:
        """On a physical rig, the true signals are not there."""
        return signal.name in self.table

    def __getitem__(self, signal: Signal) -> Array:
        return self.rows[:, self.table.index(signal)]


class System(ABC):
    """Turns a scenario's settings into blocks, metrics, figures and plots.

    The constructor raises `SettingError` for values that do not go together. It should be quick,
    and leave the design of the controller to `estimators` and `law`.
    """

    settings_model: ClassVar[type[Settings]]
    law_names: ClassVar[tuple[str, ...]] = ("default",)
    # If so, the blocks' `settled` forms are linearised there, for the loop's poles and margins.
    has_point_of_rest: bool = True

    @abstractmethod
    def __init__(self, settings: Any) -> None: ...

    @abstractmethod
    def commands(self) -> tuple[Command, ...]:
        """With the actuators' limits and safe values."""

    @abstractmethod
    def plant(self) -> tuple[Block, ...]:
        """Actuators, physics and sensors."""

    def scores(self) -> tuple[Block, ...]:
        """Blocks that derive from the truth what the metrics and plots need."""
        return ()

    def stand_ins(self) -> Mapping[Signal, Signal]:
        """For each true signal that has one, the controller's signal to use on a physical rig."""
        return {}

    @abstractmethod
    def estimators(self) -> tuple[Block, ...]:
        """The controller's blocks that run before the law, be that ours or a user's."""

    @abstractmethod
    def law(self) -> tuple[Block, ...]: ...

    @abstractmethod
    def metrics(self) -> tuple[Metric, ...]:
        """New ones on each call, since they keep score."""

    @abstractmethod
    def figures(self) -> Mapping[str, float | str]:
        """Derived values, for `analyze` and for requirements to name. Text is for verdicts."""

    @abstractmethod
    def default_duration_s(self) -> float: ...

    @abstractmethod
    def fastest_frequency_rad_s(self) -> float:
        """Of the motions that the plant integrates numerically."""

    def linear_plant(self) -> "StateSpace":
        raise SettingError("this system has no linear model")

    @abstractmethod
    def plots(self) -> tuple[TimePlot, ...]: ...

    def pictures(self, flight: Flight) -> tuple[Picture, ...]:
        """Called only if the run has a first tick."""
        return ()

    def cautions(self) -> Iterable[str]:
        """What a user should hear before the run."""
        return ()

    def check_flyable(self) -> None:  # noqa: B027
        """Raises `SettingError` for a scenario that has figures to give, but cannot be run."""
