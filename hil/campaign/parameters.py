"""From a scenario's `[dispersions]` to the values that a campaign varies, checked."""

import copy
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

from pydantic import ValidationError

from hil.errors import SettingError, suggestion
from hil.scenario.complaints import complaints, shown
from hil.scenario.settings import Dispersion, Settings

Place = tuple[str | int, ...]  # names of tables and positions in lists, from the top

FIXED = ("format", "system", "description", "seed", "dispersions")
LEAST_KEPT = 1e-9  # of a normal distribution, by `within`


@dataclass(frozen=True)
class Parameter:
    """One column of a campaign's table: a key, or an element of a list."""

    place: Place
    nominal: Any
    dispersion: Dispersion
    whole: bool = False

    @property
    def label(self) -> str:
        return label_of(self.place)

    def value_for(self, drawn: Any) -> Any:
        """What the key becomes, for a value that its dispersion gave."""
        value = _scaled(self.nominal, drawn) if self.dispersion.factor else drawn
        as_written = self.dispersion.grid is not None and not self.dispersion.factor
        return round(value) if self.whole and not as_written and math.isfinite(value) else value


def parameters_of(settings: Settings) -> tuple[Parameter, ...]:
    """In the order in which they apply: a list comes before an element that is named alone."""
    document = settings.model_dump()
    places = {label_of(place): place for place in _places(document)}
    found: dict[Place, Parameter] = {}
    for name, dispersion in sorted(settings.dispersions.items(), key=lambda x: x[0].count("[")):
        place = _place_of(name, places)
        _check_form(f"dispersions.{name}", dispersion)
        for parameter in _split(Parameter(place, at(document, place), dispersion)):
            found[parameter.place] = _checked(parameter, type(settings), document)
    return tuple(found.values())


def label_of(place: Place) -> str:
    return "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in place)[1:]


def at(document: Any, place: Place) -> Any:
    for step in place:
        document = document[step]
    return document


def put(document: Any, place: Place, value: Any) -> None:
    at(document, place[:-1])[place[-1]] = copy.deepcopy(value)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _places(tree: Any, place: Place = ()) -> Iterator[Place]:
    if place and not isinstance(tree, dict):
        yield place
    if isinstance(tree, dict | list):
        for step, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from _places(branch, (*place, step))


def _place_of(name: str, places: dict[str, Place]) -> Place:
    if name.partition(".")[0] in FIXED:
        why = "; each case has its own already" if name == "seed" else ""
        raise SettingError(f"dispersions: {name} cannot be dispersed{why}")
    if name not in places:
        raise SettingError(f"dispersions: unknown key {name}; {_hint(name, list(places))}")
    for step in places[name]:
        if not (str(step).isprintable() and re.fullmatch(r"[^.=]*[^.= ]", str(step))):
            raise SettingError(f"dispersions: --set could not name {shown(step)}; rename it")
    return places[name]


def _hint(name: str, labels: list[str]) -> str:
    keys = [x for x in labels if "[" not in x and x.partition(".")[0] not in FIXED]
    stem = re.sub(r"\.\d+$|\[.*", "", name)
    if stem in keys:
        elements = [f'"{x}"' for x in labels if x.startswith(f"{stem}[")]
        return f"choose from {', '.join(elements)}" if elements else f"{stem} is not a list"
    if name.startswith(("law.options.", "safety.")) and name.count(".") > 1:
        return "give it a value of its own in the scenario first"
    table, _, leaf = stem.rpartition(".")
    if elsewhere := [x for x in keys if x.rpartition(".")[2] == leaf]:
        return f"did you mean {' or '.join(elsewhere)}?"
    if inside := [x for x in keys if x.startswith(f"{stem}.")]:
        return f"choose from {', '.join(inside)}"
    if siblings := [x.removeprefix(f"{table}.") for x in keys if x.startswith(f"{table}.")]:
        return suggestion(leaf, siblings, f"{table}.")
    return suggestion(stem, keys)


def _check_form(name: str, dispersion: Dispersion) -> None:
    uniform, normal, within = dispersion.uniform, dispersion.normal, dispersion.within
    if [uniform, normal, dispersion.grid].count(None) != 2:
        raise SettingError(f"{name} must have exactly one of uniform, normal and grid")
    for key, ends in (("uniform", uniform), ("within", within)):
        if ends and not 0 < ends[1] - ends[0] < math.inf:
            raise SettingError(f"{name}.{key} is {ends}, but must be [FROM, TO], the lower first")
    if within and not normal:
        raise SettingError(f"{name}.within cuts off a normal distribution; remove it")
    if normal and normal[1] <= 0:
        raise SettingError(f"{name}.normal is {normal}, but must be [MEAN, SIGMA], SIGMA over 0")
    if normal and within:
        low, high = map(NormalDist(*normal).cdf, within)
        if high - low < LEAST_KEPT:
            raise SettingError(f"{name}.within is {within}, which leaves nothing of that normal")
    if dispersion.grid == []:
        raise SettingError(f"{name}.grid is empty; give it the values to take")
    if dispersion.factor and not all(map(is_number, dispersion.grid or ())):
        raise SettingError(f"{name}.grid must hold numbers, since they are factors")


def _split(parameter: Parameter) -> Iterator[Parameter]:
    """Each element of a list gets a random draw of its own. A grid sets the list as a whole."""
    if parameter.dispersion.grid is None and isinstance(parameter.nominal, list):
        for index, item in enumerate(parameter.nominal):
            yield from _split(replace(parameter, place=(*parameter.place, index), nominal=item))
    else:
        yield parameter


def _checked(parameter: Parameter, model: type[Settings], document: dict[str, Any]) -> Parameter:
    name, nominal, dispersion = parameter.label, parameter.nominal, parameter.dispersion

    def objections(value: Any) -> list[str]:
        changed = copy.deepcopy(document)
        put(changed, parameter.place, value)
        try:
            model.model_validate(changed)
        except ValidationError as error:
            return complaints(error, model)
        return []

    if dispersion.factor and not _is_numeric(nominal):
        what = "unset" if nominal is None else shown(nominal)
        raise SettingError(f"dispersions: {name} is {what}, which no factor can multiply")
    if dispersion.grid is None and not (nominal is None or is_number(nominal)):
        raise SettingError(f"dispersions: {name} is not a number, so it can only take a grid")
    if is_number(nominal) or nominal is None:
        whole = any("whole number" in line for line in objections(float(nominal or 1)))
        parameter = replace(parameter, whole=whole)
    ends = dispersion.grid or dispersion.uniform or dispersion.within
    for drawn in ends or (dispersion.normal or [])[:1]:
        for line in objections(parameter.value_for(drawn)):
            raise SettingError(f"dispersions: in some cases {line}")
    return parameter


def _is_numeric(value: Any) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, list) else is_number(value)


def _scaled(value: Any, factor: float) -> Any:
    return [_scaled(x, factor) for x in value] if isinstance(value, list) else value * factor
