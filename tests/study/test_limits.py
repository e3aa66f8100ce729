"""Each limit refuses with its own message, and leaves room for real use."""

import pytest

import vebatch
from tests.study.samples import HEAD, TEXT, load_text, sized
from tests.support import ROOT, solved_row, study
from vebatch import limits


def chain(links, width):
    """Anchors that each hold the one before, `width` times."""
    lines = (f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * width)}]\n" for n in range(1, links))
    return f"{TEXT}a0: &a0 [x]\n{''.join(lines)}"


PAST_A_LIMIT = {
    "file size": (TEXT + "#" * limits.FILE_BYTES, limits.FILE_BYTES),
    "brackets": (f"{HEAD}  ve: {'[' * 30}{']' * 30}", limits.NESTING),
    "brackets without end": (f"{HEAD}  ve: {'[' * 100_000}", limits.NESTING),
    "dashes": ("- " * 100_000, limits.NESTING),
    "depth through aliases": (chain(100, 1), limits.NESTING),
    "aliases of aliases": (chain(12, 9), limits.VALUES),
    "aliases of long text": (f"{TEXT}title: &t {'x' * 500_000}\nscenarios: [{'{ve: *t},' * 100}]", limits.VALUES),
    "one scalar of many ranges": (f"{HEAD}  ve: {'0 to .9 by .1 ' * 100_000}", limits.VALUES),
    "one range": (f"{HEAD}  ve: 0 to 0.9 by 1e-30", limits.SCENARIOS),
    "scenarios times lists": (f"{HEAD}  ve: 0.1 to 0.9 by 0.000001\nscenarios: [{'{},' * 999}]", limits.SCENARIOS),
    "entries": (f"{TEXT}scenarios: [{'{},' * (limits.COMBINATIONS + 1)}]", limits.COMBINATIONS),
    "choices": (f"{TEXT}  rounding: [{'up, ' * 200}]\n  allocation: [{'2:1, ' * 200}]", limits.COMBINATIONS),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_gets_one_message_that_states_it(tmp_path, name):
    text, limit = PAST_A_LIMIT[name]
    with pytest.raises(vebatch.InputError) as raised:
        load_text(tmp_path, text)
    (problem,) = raised.value.problems
    assert f"limit of {limit:,}" in problem.message


@pytest.mark.parametrize(
    "lines",
    ["  key{n}: 1\n", "  ve: {n}\n", "x{n}: 1\n"],
    ids=["unknown keys", "repeated keys", "unknown top-level keys"],
)
def test_thousands_of_problems_are_cut_short_and_say_so(tmp_path, lines):
    with pytest.raises(vebatch.InputError) as raised:
        load_text(tmp_path, TEXT + "".join(lines.format(n=n) for n in range(3000)))
    assert len(raised.value.problems) == limits.PROBLEMS + 1
    assert "more problems" in raised.value.problems[-1].message


@pytest.mark.parametrize("unit", ["1", ",000", "\u00a0x", "“", "\t1", "-", ": ", "0.0"])
def test_a_huge_value_gets_a_short_message(tmp_path, unit):
    with pytest.raises(vebatch.InputError) as raised:
        load_text(tmp_path, f"{HEAD}  ve: 1{unit * 20_000}x")
    assert max(len(problem.message) for problem in raised.value.problems) < 300


def test_a_mapping_that_holds_itself_or_repeats_without_end_is_refused():
    loop = []
    loop.append(loop)
    for value in (loop, [0.5] * (limits.SCENARIOS + 1)):
        with pytest.raises(vebatch.InputError, match="limit of"):
            vebatch.load(sized(ve=value))


def test_a_million_scenarios_load():
    loaded = vebatch.load(sized(ve="0.4001 to 0.5 by 0.0001", p_control="0.00001 to 0.01 by 0.00001"))
    (batch,) = loaded.batches
    assert (len(loaded), batch.ve[-1], batch.p_control[-1]) == (1_000_000, 0.5, 0.01)


def test_a_tag_never_runs_code(tmp_path):
    made = tmp_path / "made"
    with pytest.raises(vebatch.InputError, match="only data"):
        load_text(tmp_path, f"{TEXT}title: !!python/object/apply:os.mkdir ['{made}']")
    assert not made.exists()


TRIAL = {"cases": 150, "n_vaccine": 4000, "n_control": 2000, "ve": 0.6, "rate_control": "1% a year"}


@pytest.mark.parametrize(
    ("name", "part", "most"),
    [
        ("enrolment", {"pace": 1}, limits.ENROLMENT_STAGES),
        ("periods", {}, limits.TIMELINE_PERIODS),
        ("seasons", {"relative_rate": 1}, limits.TIMELINE_SEASONS),
    ],
)
def test_a_list_of_the_timeline_has_the_limit_that_the_manual_states(name, part, most):
    def timeline(count):
        parts = [{"for": "2 weeks", **part}] * (count - 1) + [{} if name == "periods" else {"for": "2 weeks", **part}]
        entry = {} if name == "enrolment" else {"accrual": "1 year"}
        return study("case_timeline", "duration", {"timeline": {name: parts}}, **TRIAL, **entry)

    assert len(vebatch.load(timeline(most)).sections["timeline"][name]) == most
    with pytest.raises(vebatch.InputError, match=f"from 1 to {most} values"):
        vebatch.load(timeline(most + 1))
    assert f"`timeline.{name}` | {most} |" in (ROOT / "docs" / "study-format.md").read_text(encoding="utf-8")


def test_ten_years_of_weekly_stages_give_the_dates_of_the_same_paces_in_two_stages():
    weekly = [{"for": "1 week", "pace": 1 if week < 100 else 3} for week in range(522)]
    joined = [{"for": "100 weeks", "pace": 1}, {"for": "422 weeks", "pace": 3}]
    many, two = (
        solved_row("case_timeline", "duration", {"timeline": {"enrolment": stages}}, **TRIAL)
        for stages in (weekly, joined)
    )
    assert (many.months_expected, many.months_p90) == pytest.approx((two.months_expected, two.months_p90), rel=1e-8)
