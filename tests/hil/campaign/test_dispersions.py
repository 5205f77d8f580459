import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import hil
from hil.campaign.cases import Cases
from hil.scenario.loading import parsed_overrides, shipped_scenarios
from hil.scenario.template import as_toml, write_copy


def cases_of(dispersions, **overrides):
    Path("s.toml").write_text(f'system = "sail"\n[dispersions]\n{dispersions}')
    return Cases(hil.load_scenario("s.toml", overrides))


def column(cases, label, count=2000):
    return [cases[number].values[label] for number in range(1, count + 1)]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("uniform = [40, 60]", stats.uniform(40, 20)),
        ("normal = [45, 2]", stats.norm(45, 2)),
        ("normal = [45, 2], within = [44, 49]", stats.truncnorm(-0.5, 2, 45, 2)),
        ("normal = [45, 2], within = [53, 60]", stats.truncnorm(4, 7.5, 45, 2)),
        ("uniform = [0.8, 1.2], factor = true", stats.uniform(24, 12)),
        ("normal = [1, 0.1], factor = true", stats.norm(30, 3)),
    ],
)
def test_draws_follow_their_distribution(form, expected):
    cases = cases_of(f"sail.radius_m = {{ {form} }}", **{"sail.radius_m": 30})
    assert stats.kstest(column(cases, "sail.radius_m"), expected.cdf).pvalue > 0.001


def test_elements_are_drawn_apart_and_one_that_is_named_takes_precedence():
    cases = cases_of(
        '"initial.rate_deg_s[0]" = { grid = [0.5] }\ninitial.rate_deg_s = { normal = [0, 1] }'
    )
    x, y, z = (column(cases, f"initial.rate_deg_s[{index}]") for index in range(3))
    assert set(x) == {0.5}
    assert abs(np.corrcoef(y, z)[0, 1]) < 0.08
    assert cases.overrides(cases[1])["initial.rate_deg_s"] == [0.5, y[0], z[0]]


def test_other_elements_keep_their_values_and_a_grid_scales_a_list_as_one():
    cases = cases_of(
        'gyro."bias_deg_h[1]" = { grid = [3], factor = true }\n'
        "hub.inertia_kg_m2 = { grid = [2], factor = true }"
    )
    overrides = cases.overrides(cases[1])
    assert overrides["gyro.bias_deg_h"] == [0.5, -3, 1]
    assert overrides["hub.inertia_kg_m2"] == [30e3, 20e3, 20e3]


def test_grids_are_crossed_and_repeat():
    cases = cases_of(
        'law.name = { grid = ["default", "published"] }\nsail.modes = { grid = [1, 2, 5] }'
    )
    pairs = Counter(
        zip(column(cases, "law.name", 12), column(cases, "sail.modes", 12), strict=True)
    )
    assert cases.grid_size == len(pairs) == 6
    assert set(pairs.values()) == {2}


def test_whole_numbers_are_equally_likely_but_a_laws_option_is_not_rounded():
    options = {"law.name": "law.py:Law", "law.options.gain": 2}
    cases = cases_of(
        "sail.modes = { uniform = [1, 4] }\nlaw.options.gain = { uniform = [1, 3] }", **options
    )
    counts = Counter(column(cases, "sail.modes"))
    assert sorted(map(repr, counts)) == ["1", "2", "3", "4"]
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
    assert len(set(column(cases, "law.options.gain", 50))) == 50


def test_a_draw_depends_only_on_the_seed_the_case_and_the_key():
    radius = "sail.radius_m = { uniform = [40, 60] }"
    alone, joined, reseeded = (
        cases_of(radius),
        cases_of(f"gimbal.lag_s = {{ uniform = [0, 1] }}\n{radius}"),
        cases_of(radius, seed=1),
    )
    first = column(alone, "sail.radius_m", 50)
    assert column(joined, "sail.radius_m", 50) == first
    assert not set(column(reseeded, "sail.radius_m", 50)) & set(first)
    assert len({alone[number].seed for number in range(1, 51)}) == 50


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sail.radius = { uniform = [1, 2] }", "key sail.radius; did you mean sail.radius_m?"),
        ("poisson = { uniform = [1, 2] }", "key poisson; did you mean sail.poisson?"),
        ("sial.poison = { uniform = [1, 2] }", "did you mean sail.poisson?"),
        ("plant_error = { uniform = [1, 2] }", "choose from plant_error.stiffness, "),
        ('"initial.rate_deg_s[3]" = { grid = [1] }', 'choose from "initial.rate_deg_s[0]", '),
        ("initial.rate_deg_s.1 = { grid = [1] }", 'choose from "initial.rate_deg_s[0]", '),
        ('"sail.modes[0]" = { grid = [1] }', "sail.modes is not a list"),
        ("law.options.gain = { grid = [1] }", "give it a value of its own"),
        ("seed = { grid = [1] }", "seed cannot be dispersed"),
        ("sail.modes = { unifrom = [1, 2] }", "did you mean dispersions.sail.modes.uniform?"),
        ("sail.modes = {}", "exactly one of uniform, normal and grid"),
        ("sail.modes = { grid = [1], uniform = [1, 2] }", "exactly one of"),
        ("sail.modes = 3", "sail.modes is not a table with uniform, normal or grid"),
        ("sail.modes = { gauss = [1, 2] }", "gauss is not a table with uniform, normal or grid"),
        ("sail.modes = { grid = [] }", "grid is empty"),
        ("sail.modes = { grid = [1.5] }", "sail.modes is 1.5, but must be a whole number"),
        ("sail.poisson = { uniform = [0.2, 0.6] }", "is 0.6, but must be at most 0.5"),
        ("sail.poisson = { uniform = [0.4, 0.2] }", "the lower first"),
        ("sail.poisson = { uniform = [0.4] }", "a list of 2 values"),
        ("sail.poisson = { uniform = [0, inf] }", "a finite number"),
        ("sail.poisson = { grid = [nan] }", "a finite number"),
        ("sail.modes = { grid = [nan], factor = true }", "a finite number"),
        ("sail.modes = { uniform = [1, 1e308], factor = true }", "in some cases sail.modes is"),
        ("sail.poisson = { normal = [0.4, 0] }", "SIGMA over 0"),
        ("sail.poisson = { normal = [0, 0.01], within = [0.3, 0.4] }", "leaves nothing"),
        ("sail.poisson = { grid = [0.3], within = [0, 1] }", "cuts off a normal"),
        ('sail.poisson = { grid = ["a"], factor = true }', "must hold numbers"),
        ("law.name = { uniform = [0, 1] }", "can only take a grid"),
        ("duration_s = { grid = [2], factor = true }", "unset, which no factor can multiply"),
        ('sail.modes.grid = [1]\n"sail.modes".grid = [2]', "both in quotes and without"),
    ],
)
def test_a_bad_dispersion_is_named_with_its_cure(line, message):
    with pytest.raises(hil.InputError, match=f"^s.toml: .*{re.escape(message)}"):
        cases_of(line)


def test_set_changes_a_dispersion_and_a_copy_keeps_it():
    given = {
        "dispersions.plant_error.stiffness.uniform": [0.5, 0.6],
        "dispersions.initial.rate_deg_s[0]": {"normal": [0, 1], "within": [-1, 1]},
        "plant_error.stiffness": 2,
    }
    write_copy(hil.load_scenario("sail-detumble", given), Path("copy.toml"))
    original, copy = (
        Cases(hil.load_scenario("sail-detumble", given)),
        Cases(hil.load_scenario("copy.toml")),
    )
    assert copy[7] == original[7]
    assert 1 <= copy[7].values["plant_error.stiffness"] <= 1.2


@pytest.mark.parametrize(
    "value", [0.1 + 0.2, 5e-324, -0.0, 1e22, True, [[1, 2.5]], "\x1b\x7f\n\"'\\ é\u2028\U000e0001"]
)
def test_set_reads_back_exactly_what_a_command_gives_it(value):
    assert as_toml(value).isprintable()
    assert repr(parsed_overrides([f"key={as_toml(value)}"])["key"]) == repr(value)


@pytest.mark.parametrize(
    "name",
    [name for name, file in shipped_scenarios().items() if "[dispersions]" in file.read_text()],
)
def test_shipped_dispersions_give_cases_that_load(name):
    cases = Cases(hil.load_scenario(name))
    assert len(cases.parameters) >= 3
    for case in (cases[1], cases[2]):
        assert hil.load_scenario(name, cases.overrides(case))["seed"] == case.seed
