"""Find out what answers on a bench. It is given no motor to drive, so it can move nothing."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Any

from firmware_interface.devices.bench import Bench, Inventory
from firmware_interface.devices.device import DeviceError, Driver, Raw
from firmware_interface.devices.lines import Switchboard
from firmware_interface.devices.steps import Steps, together

PATIENCE_S = 3.0  # an Arduino restarts when its port is opened
PINGS = 5


@dataclass
class Finding:
    failure: str | None = None
    was_opened: bool = True
    rate_hz: float = 0.0
    round_trip_s: float | None = None
    rejected: int = 0
    remarks: list[str] = field(default_factory=list)
    means: dict[str, Raw | None] = field(default_factory=dict)  # raw


def probe(inventory: Inventory, seconds: float) -> dict[str, Finding]:
    with closing(Switchboard()) as board:
        return board.carry_out(probed(inventory, board, seconds))


def probed(inventory: Inventory, board: Switchboard, seconds: float) -> Steps[dict[str, Finding]]:
    bench, findings = Bench(inventory, board), {name: Finding() for name in inventory.devices}
    findings |= {name: Finding(why, was_opened=False) for name, why in bench.unopened.items()}
    examinations = (_examine(x, seconds, findings[name]) for name, x in bench.drivers.items())
    yield from bench.attended(together(examinations))
    return findings


def _examine(driver: Driver[Any], seconds: float, finding: Finding) -> Steps[None]:
    try:
        yield from driver.connect(PATIENCE_S)
        yield from _listen(driver, max(seconds, 3 * driver.period_s), finding)
        driver.check()
    except DeviceError as error:
        finding.failure = str(error).removeprefix(f"{driver.name}: ")
        return
    round_trips: list[float] = []
    while len(round_trips) < PINGS and (round_trip_s := (yield from driver.ping())) is not None:
        round_trips.append(round_trip_s)
    finding.round_trip_s = median(round_trips) if round_trips else None
    finding.rejected = driver.rejected
    finding.remarks = [text for text in (driver.remark, driver.doubt) if text]


def _listen(driver: Driver[Any], seconds: float, finding: Finding) -> Steps[None]:
    first, first_at, end = driver.samples, driver.heard_at, driver.now + seconds
    seen, raws = first, {channel: list[Raw]() for channel in driver.readings}
    while driver.now < end:
        yield end
        if driver.samples > seen:
            seen = driver.samples
            for channel, reading in driver.readings.items():
                raws[channel] += [reading.raw] * reading.valid
    finding.rate_hz = (seen - first) / (driver.heard_at - first_at or math.inf)
    for channel, samples in raws.items():
        finding.means[channel] = tuple(map(fmean, zip(*samples, strict=True))) or None


def described(inventory: Inventory, findings: dict[str, Finding]) -> Iterator[str]:
    for name, finding in findings.items():
        settings = inventory.devices[name]
        title = f"{name} ({settings.driver}, on {settings.port})"
        if finding.failure is not None:
            yield f"{title}: FAILED: {finding.failure}"
            continue
        delay = finding.round_trip_s
        facts = [
            f"{finding.rate_hz:.1f} Hz",
            "delay not measured" if delay is None else f"delay {delay * 1e3:.2f} ms there and back",
            *([f"{finding.rejected} damaged frames"] if finding.rejected else []),
        ]
        yield f"{title}: {'; '.join([', '.join(facts), *finding.remarks])}"
        for label, channel in settings.channels().items():
            text = "no valid reading"
            if (raw := finding.means[label]) is not None:
                si = tuple(map(channel.to_si, raw))
                text = _numbers(si) + ("" if channel.unit == "1" else f" {channel.unit}")
                text += "" if channel.to_si is float else f", raw {_numbers(raw)}"
            yield f"  {name}.{label}: {text}"


def _numbers(values: Raw) -> str:
    return " ".join(f"{value:.6g}" for value in values)
