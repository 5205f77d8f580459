import codecs
import math
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hil
from hil.scenario.loading import parsed_overrides, shipped_scenarios
from hil.scenario.resolved import plan_of
from hil.scenario.settings import flat_keys
from hil.scenario.template import write_copy
from tests.support import ROOT

TEXT = '# Парус, 90°\nsystem = "sail"\ndescription = "Парус"\n[sail]\nradius_m = 42.5\n'


def resolved(source, overrides=None):
    return plan_of(hil.load_scenario(source, overrides)).resolved_settings()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("sail.radius = 50", "unknown key sail.radius; did you mean sail.radius_m?"),
        ("radius_m = 50", "unknown key radius_m; did you mean sail.radius_m or heads.radius_m?"),
        ("sial.radius_m = 50", "unknown key sial.radius_m; did you mean sail?"),
        ("sail.seed = 1", "unknown key sail.seed; did you mean seed?"),
        ("sail.radius_m = '50'", "sail.radius_m is '50', but must be a number"),
        ("sail.radius_m = true", "sail.radius_m is true, but must be a number"),
        ("sail.modes = 2.5", "sail.modes is 2.5, but must be a whole number"),
        ("sail = 3", "sail is 3, but must be a table"),
        ("sail.spin_rad_s = nan", "sail.spin_rad_s is nan, but must be a finite number"),
        ("duration_s = inf", "duration_s is inf, but must be a finite number"),
        ("gyro.bias_deg_h = [0, nan, 0]", "gyro.bias_deg_h[1] is nan, but must be a finite"),
        ("gyro.bias_deg_h = [0, 0]", "but must be a list of 3 values"),
        ("sail.thickness_m = -1", "sail.thickness_m is -1, but must be at least 1e-09"),
        ("guidance.mode = 'spin'", "but must be 'damp', 'hold' or 'slew'"),
        (
            "sail.insert_radius_m = 60",
            "sail.insert_radius_m is 60, but must be smaller than sail.radius_m (50)",
        ),
        ("hub.inertia_kg_m2 = [3, 1, 1]", "triangle inequality the largest must be at most"),
        ("rate_hz = 5", "too coarse for the plant's fastest mode (8.227 rad/s); raise rate_hz to"),
        ("rate_hz = 1", "rate_hz is 1, too coarse"),
        ("sunlight.direction = [0, 0, 0]", "sunlight.direction is zero"),
        ("duration_s = 1e12", "the limit is 1,000,000,000; set duration_s to at most 1e+07"),
        ("duration_s = 5e6", "the limit is 10,000,000; lower record_hz"),
        ("duration_s = 1e-5", "must be at least one tick"),
        ("law.name = 'publishd'", "but must be default, published, or your own law"),
        ("law.options.gain = 1", "law.options are for your own law"),
        ("requirements.peak_tilt.max = 1", "did you mean peak_tilt_deg?"),
        ("requirements.peak_tilt_deg = 1", "must be a table such as { max = 1.5 }"),
        ("requirements.peak_tilt_deg = {}", "sets no limit"),
        ("requirements.peak_tilt_deg.max = nan", "peak_tilt_deg.max is nan, but must be a finite"),
        ("requirements.settled.maxi = 1", "did you mean requirements.settled.max?"),
        ("requirements.settled = {min = 2, max = 1}", "must not be above its max"),
        ("requirements.settle_time_s.max = 'deadline'", "did you mean deadline_s?"),
        ("format = 2", "format is 2, but this gyrosail reads 1; upgrade gyrosail"),
        ("sail.radius_m = 42,5", "(at line 2, column 19); mend 'sail.radius_m = 42,5'"),
    ],
)
def test_bad_input_names_file_key_and_cure(lines, message):
    Path("my_sail.toml").write_text(f'system = "sail"\n{lines}\n')
    with pytest.raises(hil.InputError, match=f"^my_sail.toml: .*{re.escape(message)}"):
        hil.load_scenario("my_sail.toml")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", 'system is missing; put system = "sail"'),
        (b"system = 'sale'", "system is 'sale'"),
        (TEXT.encode("cp1251"), "line 1 is not valid UTF-8; save the file as UTF-8"),
        (b"#" * 2_000_000, "is over 1,000,000 bytes"),
        (b"a = " + b"[" * 5000, "is not valid TOML"),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_scenario(content, message):
    Path("s.toml").write_bytes(content)
    with pytest.raises(hil.InputError, match=f"^s.toml: {re.escape(message)}"):
        hil.load_scenario("s.toml")


def test_a_missing_file_or_a_folder():
    with pytest.raises(hil.InputError, match="did you mean sail-slew"):
        hil.load_scenario("sail_slew")
    with pytest.raises(hil.InputError, match="cannot be read: Is a directory"):
        hil.load_scenario(".")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", codecs.BOM_UTF8.decode()])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_scenario_reads_the_same_however_it_was_saved(encoding, mark, ending):
    Path("s.toml").write_bytes((mark + TEXT.replace("\n", ending)).encode(encoding))
    scenario = hil.load_scenario("s.toml")
    assert (scenario["description"], scenario["sail.radius_m"]) == ("Парус", 42.5)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_commented_copy_is_the_same_scenario(name):
    awkward = {"description": 'a "b"\n[c] \\ \x07 #'}
    write_copy(hil.load_scenario(name, awkward), Path("copy.toml"))
    assert resolved("copy.toml") == resolved(name, awkward)


def test_a_copy_keeps_safety_limits_and_faults_with_any_name():
    spike = {"target": "gyro_rate", "kind": "spike", "size": [1, 2, 3]}
    overrides = {"faults": {"a b]": spike}, "safety.max_age_s.gyro_rate": 2, "realtime.cpu": 1}
    write_copy(hil.load_scenario("sail-slew", overrides), Path("copy.toml"))
    assert resolved("copy.toml") == resolved("sail-slew", overrides)


def test_a_copy_elsewhere_still_finds_its_law():
    write_copy(hil.load_scenario(ROOT / "examples/plain_law.toml"), Path("copy.toml"))
    plan = plan_of(hil.load_scenario("copy.toml"))
    assert plan.own_law.file.samefile(ROOT / "examples/plain_law.py")
    assert plan.settings.law.options == {"tilt_gain": 0.2}


def test_set_takes_toml_values_and_bare_words():
    given = ["a=1", "b.c = [1, 2.5]", "d=published", 'e="x=y"', "f=1\ng=2"]
    expected = {"a": 1, "b.c": [1, 2.5], "d": "published", "e": "x=y", "f": "1\ng=2"}
    assert parsed_overrides(given) == expected
    with pytest.raises(hil.InputError, match="KEY=VALUE"):
        parsed_overrides(["radius"])


def test_a_requirement_follows_the_key_that_it_names():
    requirements = resolved("sail-slew", {"slew.max_tilt_deg": 2})["requirements"]
    assert requirements["peak_tilt_deg"] == {"max": 2}


KEYS = sorted(
    {
        (name, key)
        for name in shipped_scenarios()
        for key in flat_keys(plan_of(hil.load_scenario(name)).settings)
    }
)
SCALARS = st.floats() | st.integers() | st.booleans() | st.text(max_size=3)


@settings(max_examples=600)
@given(st.sampled_from(KEYS), SCALARS | st.lists(st.floats(), min_size=2, max_size=3))
def test_any_value_is_either_usable_or_a_clear_error(name_and_key, value):
    name, key = name_and_key
    with suppress(hil.InputError):
        scenario = hil.load_scenario(name, {key: value})
        assert scenario.duration_s > 0
        figures = plan_of(scenario).system.figures().values()
        assert all(isinstance(x, str) or math.isfinite(x) for x in figures)
