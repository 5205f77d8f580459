"""A campaign's cases. Each follows from the seed and its own number, and from nothing else."""

import copy
import hashlib
import math
import shlex
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, takewhile
from pathlib import Path
from statistics import NormalDist
from typing import Any

from hil.campaign.parameters import Parameter, at, label_of, parameters_of, put
from hil.errors import InputError, SettingError
from hil.scenario.resolved import Scenario, plan_of
from hil.scenario.template import as_toml, written_out

DIGITS = 52  # so that a fraction made of them is exact, and never 0 or 1


@dataclass(frozen=True)
class Case:
    number: int  # from 1
    seed: int  # of its noise
    values: dict[str, Any]  # by the parameter's label


class Cases:
    """`text` is the scenario in full. Workers and rerun commands both start from it."""

    def __init__(self, scenario: Scenario) -> None:
        settings = plan_of(scenario).settings
        self.seed, self.text = settings.seed, written_out(scenario)
        self.document = tomllib.loads(self.text)
        try:
            self.parameters = parameters_of(type(settings).model_validate(self.document))
        except SettingError as error:
            raise InputError(f"{scenario.source}: {error}") from None
        self.grid_size = math.prod(len(x.dispersion.grid or [0]) for x in self.parameters)

    def __getitem__(self, number: int) -> Case:
        values, turn = {}, number - 1
        for parameter in self.parameters:
            if grid := parameter.dispersion.grid:
                turn, position = divmod(turn, len(grid))
                drawn: Any = grid[position]
            else:
                fraction = (self._digits(number, parameter.label) + 0.5) / 2**DIGITS
                drawn = _quantile(parameter, fraction)
            values[parameter.label] = parameter.value_for(drawn)
        return Case(number, self._digits(number, "seed") % 2**32, values)

    def overrides(self, case: Case) -> dict[str, Any]:
        """By dotted key, as `--set` takes them: a list with a changed element is given whole."""
        document, overrides = copy.deepcopy(self.document), {}
        for parameter in self.parameters:
            put(document, parameter.place, case.values[parameter.label])
            key = tuple(takewhile(lambda step: isinstance(step, str), parameter.place))
            overrides[label_of(key)] = at(document, key)
        return overrides | {"seed": case.seed}

    def command(self, case: Case, scenario_file: Path) -> str:
        changes = self.overrides(case).items()
        flags = (word for key, value in changes for word in ("--set", f"{key}={as_toml(value)}"))
        return shlex.join(["gyrosail", "run", str(scenario_file), *flags])

    @property
    def own_files(self) -> list[str]:
        """Of the user's own system and laws."""
        grids = (x.dispersion.grid or () for x in self.parameters if x.label == "law.name")
        names = chain([self.document["system"], self.document["law"]["name"]], *grids)
        return sorted({str(name).rpartition(":")[0] for name in names} - {""})

    def _digits(self, number: int, name: str) -> int:
        """A hash and not a generator, so that no new key, case or library moves another draw."""
        digest = hashlib.sha256(f"{self.seed} {number} {name}".encode()).digest()
        return int.from_bytes(digest) % (1 << DIGITS)


def digest_of(file: str) -> str | None:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return None


def changed_files(digests: Mapping[str, str | None]) -> list[str]:
    return [file for file, digest in digests.items() if digest_of(file) != digest]


def _quantile(parameter: Parameter, fraction: float) -> float:
    dispersion = parameter.dispersion
    if dispersion.normal is None:
        assert dispersion.uniform is not None
        low, high = dispersion.uniform
        # Rounding would otherwise give the two ends half the share of the other whole numbers.
        extra = 0.5 * (parameter.whole and not dispersion.factor)
        value = low - extra + fraction * (high - low + 2 * extra)
    else:
        normal = NormalDist(*dispersion.normal)
        low, high = dispersion.within or (-math.inf, math.inf)
        first, last = normal.cdf(low), normal.cdf(high)
        value = normal.inv_cdf(min(first + fraction * (last - first), math.nextafter(1, 0)))
    return min(max(value, low), high)
