"""A campaign's table, summary and report. All come from its journal, and are written afresh."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hil.campaign.cases import Case, Cases
from hil.campaign.findings import Findings
from hil.campaign.folder import RERUNS_FILE, TABLE_FILE, CampaignFolder
from hil.campaign.outcome import Outcome
from hil.campaign.parameters import is_number
from hil.export import write_table
from hil.results import REPORT_FILE, SUMMARY_FILE
from hil.scenario.resolved import Scenario, system_of
from hil.scenario.template import as_toml

TEMPLATE = Path(__file__).with_name("page.html")


class WriteUp:
    def __init__(self, scenario: Scenario, cases: Cases, folder: CampaignFolder, runs: int) -> None:
        self._scenario, self._cases, self._folder, self._runs = scenario, cases, folder, runs

    def command(self, case: Case) -> str:
        return self._cases.command(case, self._folder.scenario_file)

    def table(self) -> list[str]:
        """Returns the metrics' names. A dispersed key may bring some that the scenario lacks."""
        labels = [parameter.label for parameter in self._cases.parameters]
        metrics = dict.fromkeys(metric.name for metric in system_of(self._scenario).metrics())
        for outcome in self._folder.journal:
            metrics |= dict.fromkeys(outcome.metrics)

        def row(outcome: Outcome) -> Sequence[object]:
            case = outcome.case
            values = (_cell(case.values[label]) for label in labels)
            scores = (outcome.metrics.get(name, "") for name in metrics)
            return case.number, case.seed, *values, *scores, outcome.status, outcome.reason

        header = "case", "seed", *labels, *metrics, "status", "reason"
        write_table(self._folder.path / TABLE_FILE, header, map(row, self._folder.journal))
        self._folder.write(RERUNS_FILE, (f"{self.command(x.case)}\n" for x in self._folder.journal))
        return list(metrics)

    def everything(self) -> Findings:
        metrics = self.table()
        findings = Findings(self._folder.journal, self._cases.parameters, metrics)
        summary = findings.summary(self._scenario.name, self._runs)
        self._folder.write(SUMMARY_FILE, [json.dumps(summary, indent=2), "\n"])
        self._folder.write(REPORT_FILE, [self._page(findings, summary)])
        return findings

    def _page(self, findings: Findings, summary: dict[str, Any]) -> str:
        from bokeh.embed import components

        from hil.campaign.plots import histograms, scatters
        from hil.report.style import rendered

        bars, dots = list(histograms(findings)), list(scatters(findings))
        script, places = components([*bars, *dots]) if bars else ("", ())
        scores = {name: findings.finite(name) for name in findings.metrics}
        return rendered(
            TEMPLATE,
            summary=summary,
            findings=findings,
            description=self._scenario["description"],
            seed=self._cases.seed,
            version=self._folder.about["version"],
            spreads={name: np.quantile(x, [0, 0.5, 1]) for name, x in scores.items() if len(x)},
            dispersions={
                x.label: (
                    "unset" if x.nominal is None else as_toml(x.nominal),
                    as_toml(x.dispersion.model_dump(exclude_defaults=True))[2:-2],
                )
                for x in findings.parameters
            },
            command=self.command,
            histograms=places[: len(bars)],
            scatters=places[len(bars) :],
            script=script,
        )


def _cell(value: Any) -> object:
    return value if is_number(value) or isinstance(value, str) else as_toml(value)
