"""Listing, copying and documenting cases."""

import pytest

from pycloud.case import Case, shipped
from pycloud.case.reference import namelist_reference
from pycloud.case.shipped import shipped_cases
from pycloud.cli.cases import cases
from pycloud.cli.new import new
from pycloud.errors import InputError

DEMO = "! Why.\n&run title = '[b]$5[/b]' /\n&sounding file = 'air.txt' /\n"


@pytest.fixture
def work(sounding_file, tmp_path, monkeypatch):
    """An empty working folder, with `demo` as the only shipped case."""
    (tmp_path / "demo.nml").write_text(DEMO)
    monkeypatch.setattr(shipped, "FOLDERS", (tmp_path / "absent", tmp_path))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "work"


@pytest.mark.parametrize("name", sorted(shipped_cases().keys() - {"dephy"}))  # which needs a file
def test_a_copy_of_each_shipped_case_is_the_same_case(name, tmp_path):
    case = Case.load(name)
    new(name, tmp_path / "mine.nml")
    assert case.run.title
    assert Case.load(tmp_path / "mine.nml").differences(case) == {}


def test_cases_lists_names_and_titles(work, capsys):
    cases()
    assert capsys.readouterr().out == "demo  [b]$5[/b]\n"


def test_a_name_means_a_file_then_a_shipped_case_and_never_its_output_folder(work):
    Case.from_settings({}).save("demo")
    assert Case.load("demo").name == "demo"
    assert Case.load("./demo").name == "case"
    with pytest.raises(InputError, match="did you mean demo"):
        Case.load("dmeo")


def test_new_keeps_comments_and_shares_an_equal_sounding(work):
    new("demo", work / "a.nml")
    new("demo", work / "b.nml")
    assert sorted(path.name for path in work.iterdir()) == ["a.nml", "air.txt", "b.nml"]
    assert (work / "b.nml").read_text() == DEMO
    assert Case.load("b.nml").atmosphere.theta[-1] == 330


@pytest.mark.parametrize("existing", ["a.nml", "air.txt"])
def test_new_never_overwrites(work, existing):
    (work / existing).write_text("mine")
    with pytest.raises(InputError, match=f"{existing}: already exists"):
        new("demo", work / "a.nml")
    assert {path.name: path.read_text() for path in work.iterdir()} == {existing: "mine"}


def test_new_leaves_nothing_when_it_fails(work, sounding_file):
    sounding_file.unlink()
    with pytest.raises(InputError, match=r"air\.txt: cannot copy"):
        new("demo", work / "a.nml")
    assert not list(work.iterdir())


def test_the_reference_has_a_row_for_each_key(seeding):
    assert namelist_reference().count(
        """
## &seeding

Flares lit below the cloud.

| Key | Type | Default | Unit | Bounds | Description |
|---|---|---|---|---|---|
| `agent` | `'salt'`, `'none'` | `'salt'` |  |  | What is burnt. |
| `ceiling` | real | `900.0` | m | > 0 | No flare is lit above \\| this. |
| `rate` | list of real | `1.0` | kg/s | ≥ 0 | Of each flare. |
| `shapes` | list of `'line'`, `'ring'` | unset |  |  | Of each flare. |
| `pilots` | list of text | unset |  |  | Who flies. |
| `lit` | list of logical | unset |  |  | Whether each burns. |
"""
    )
