import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.data.trials import loaded, refusal
from vebatch.data import formats, limits
from vebatch.problems import InputError, Place

FRAME = pd.DataFrame({"arm": list("VVVCC"), "site": ["a b", "c", "a b", "", "c"], "score": [0, 2.5, np.nan, 0, 7]})
TEXT = FRAME.to_csv(index=False).encode()
R_TABLE = '"arm" "site" "score"\n"1" "V" "a b" 0\n"2" "V" "c" 2.5\n"5" "V" "a b" NA\n"7" "C" NA 0\n"8" "C" "c" 7\n'


def written(folder, write, frame=FRAME, **options):
    write(frame, str(folder / "written"), **options)
    return (folder / "written").read_bytes()


def assert_is_the_frame(trial):
    np.testing.assert_equal(trial.scores[0].values, FRAME.score.to_numpy())
    assert trial.scores[0].case.tolist() == [False, True, False, False, True]
    assert trial.vaccinated.tolist() == [True, True, True, False, False]
    assert [trial.strata[code] for code in trial.stratum] == ["a b", "c", "a b", "(missing)", "c"]


@pytest.mark.parametrize("version", [5, 8])
def test_sas_transport_keeps_zeros_and_missing_values(tmp_path, version):
    content = written(tmp_path, pyreadstat.write_xport, file_format_version=version)
    assert_is_the_frame(loaded(tmp_path, content, by="SITE"))
    assert "no column age. It holds: arm, site, score" in refusal(tmp_path, content, covariates="age")


def test_a_transport_file_that_is_cut_or_holds_two_data_sets_is_refused(tmp_path):
    content = written(tmp_path, pyreadstat.write_xport, file_format_version=5)
    assert "cut short" in refusal(tmp_path, content[:-50])
    longer = written(tmp_path, pyreadstat.write_xport, pd.concat([FRAME] * 20), file_format_version=5)
    assert "cut short" in refusal(tmp_path, longer[:-80])
    assert "not a readable SAS file" in refusal(tmp_path, content[:400])
    assert "holds 2 data sets" in refusal(tmp_path, content + content[240:])


@pytest.mark.parametrize("rows", [80, 160])
def test_version_8_is_held_to_the_count_that_it_states(tmp_path, rows):
    """80 rows fill whole records, so only the count shows the cut."""
    content = written(tmp_path, pyreadstat.write_xport, pd.concat([FRAME] * 48), file_format_version=8)
    start = content.index(b"HEADER RECORD*******OBS") + 80
    end = start + (len(content) - start) * rows // 240
    assert f"states 240 rows, but ends after {rows}" in refusal(tmp_path, content[:end])
    assert f"after row {rows} it holds only zero" in refusal(tmp_path, content[:end].ljust(len(content), b"\0"))
    assert "states 240 rows, but holds more" in refusal(tmp_path, content + content[start:end])
    uncounted = content[: start - 32] + b"0" * 30 + content[start - 2 :]
    assert len(loaded(tmp_path, uncounted).lines) == 240


@pytest.mark.parametrize("version", [5, 8])
@pytest.mark.parametrize("rows", range(2, 22))
def test_zero_bytes_that_pad_the_last_record_are_no_rows(tmp_path, version, rows):
    frame = pd.DataFrame({"arm": list("VC" * 11)[:rows], "score": 0.0})
    content = written(tmp_path, pyreadstat.write_xport, frame, file_format_version=version)
    trial = loaded(tmp_path, content.rstrip(b" ").ljust(len(content), b"\0"))
    assert (len(trial.lines), trial.doubts) == (rows, [])


def test_zero_padding_after_numbers_alone_is_told_by_the_count_or_else_doubted(tmp_path):
    frame = pd.DataFrame({"arm": [1.0, 0, 0], "score": [2.0, 5, 0]})
    group = {"column": "arm", "vaccine": "1", "control": "0"}
    old, new = (written(tmp_path, pyreadstat.write_xport, frame, file_format_version=version) for version in (5, 8))
    for content in (old, new, new[:-32] + bytes(32)):
        trial = loaded(tmp_path, content, group=group)
        assert (len(trial.lines), trial.doubts) == (3, [])
    assert "every value is 0 from row 3" in loaded(tmp_path, old[:-32] + bytes(32), group=group).doubts[0]


@pytest.mark.parametrize("form", [5, 8, "csv"])
def test_only_the_values_in_use_decide_the_encoding(tmp_path, form):
    frame = FRAME.assign(site=["Ávila", "Genève", "Ávila", "Ávila", "Genève"], unit="@g", param="@g")
    if form == "csv":
        content = b"Weight (@g)\n" + frame.to_csv(index=False).encode()
    else:
        labels = {"unit": "Weight (@g)"}
        content = written(tmp_path, pyreadstat.write_xport, frame, file_format_version=form, column_labels=labels)
    content = content.replace(b"@g", b"\xb5g")
    trial = loaded(tmp_path, content, by="site")
    assert (trial.strata, trial.doubts) == (["Genève", "Ávila"], [])
    content = content.replace("Á".encode(), b"Av")
    assert loaded(tmp_path, content, by="unit").strata == ["µg"]


def test_a_sas7bdat_that_is_cut_is_refused(tmp_path):
    content = gzip.decompress((Path(__file__).parent / "sas" / "file1.sas7bdat.gz").read_bytes())
    for end in range(1024, len(content), len(content) // 16):
        with pytest.raises(InputError, match="not a readable SAS file"):
            formats.read(content[:end], "file1", {"float_row": Place("study")}, None)


def test_the_code_page_of_a_transport_file_is_a_guess_that_is_said(tmp_path):
    content = written(tmp_path, pyreadstat.write_xport).replace(b"a b", "aüb".encode("cp1252"))
    trial = loaded(tmp_path, content, by="site")
    assert trial.strata[0] == "aüb"
    assert "Windows-1252" in trial.doubts[0]


def test_a_real_sas7bdat_gives_the_values_published_with_it():
    content = (Path(__file__).parent / "sas" / "file1.sas7bdat.gz").read_bytes()
    table = formats.read(content, "file1", dict.fromkeys(["FLOAT_ROW", "date_row", "text_row"], Place("study")), None)
    assert table.columns["FLOAT_ROW"].cells == [2.5, 17.23, 3.21, 100.9, 98.6]
    assert (table.written("date_row", 4), table.written("text_row", 1)) == ("1999-10-25", "Some more text")
    assert table.texts == {"text_row"}


FORMS = {
    "gzip": gzip.compress(TEXT),
    "write.table": R_TABLE,
    "with tabs": R_TABLE.replace(" ", "\t").replace("a\tb", "a b"),
    "with tabs, without quotes": R_TABLE.replace(" ", "\t").replace("a\tb", "a b").replace('"', ""),
    "write.csv": '"",' + R_TABLE.replace(" ", ",").replace("a,b", "a b"),
}


@pytest.mark.parametrize("form", FORMS)
def test_gzip_and_what_r_writes_are_read(tmp_path, form):
    trial = loaded(tmp_path, FORMS[form], by="site")
    assert_is_the_frame(trial)
    assert not trial.doubts


def test_a_decimal_comma_in_every_row_never_passes_in_silence_for_row_names(tmp_path):
    assert "row 2 has 4 cells" in refusal(tmp_path, "id,score,arm\n1,12,5,V\n2,3,5,C\n")
    assert "taken as R's row name" in loaded(tmp_path, 'id,score,arm\n"1",12,5,V\n"2",3,5,C\n').doubts[0]


def test_gzip_that_is_damaged_or_too_large_is_refused(tmp_path, monkeypatch):
    assert "damaged or cut short" in refusal(tmp_path, gzip.compress(TEXT)[:-9])
    monkeypatch.setattr(limits, "FILE_BYTES", 500)
    assert "unpacks to more than" in refusal(tmp_path, gzip.compress(TEXT * 50))


def test_a_format_that_is_not_read_is_named(tmp_path):
    FRAME.to_csv(tmp_path / "a.zip")
    files = {
        "an SPSS file": written(tmp_path, pyreadstat.write_sav),
        "a Stata file": written(tmp_path, pyreadstat.write_dta),
        "bzip2": bz2.compress(TEXT),
        "xz": lzma.compress(TEXT),
        "JSON": FRAME.to_json(orient="records"),
        "XML or HTML": FRAME.to_html(),
        "an R data file": gzip.compress(b"X\n\0\0\0\3\0\4"),
        "a ZIP archive": (tmp_path / "a.zip").read_bytes(),
    }
    for kind, content in files.items():
        assert kind in refusal(tmp_path, content)
