"""The files that people publish hold no absolute path, and no raw control character."""

import json
from pathlib import Path

import pytest

import netsim
from netsim.units import without_folders

PLUGIN = """
def fine(state, weights=None):
    open(weights or __file__).close()
    return state.backlogged

def broken(state):
    open(__file__ + ".missing")

def rule(state, group):
    return 1e9
"""
NAME = "a\x1b[31m\x07\x9bb"


def everything_in(folder):
    paths = list(Path(folder).rglob("*"))
    texts = [path.read_bytes() for path in paths if path.is_file() and path.suffix != ".png"]
    return b"\n".join([*texts, *map(bytes, paths)])


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "run NET -s FINE",
        "run example-1 --groups FINE --duration RULE",
        "compare NET -s FINE -s BROKEN",
        "compare NET -s FINE -s BROKEN --seeds 2",
        "study s.toml -s FINE -s BROKEN",
        "score FINE BROKEN --family shannon",
    ],
)
def test_no_absolute_path(command, cli, write, tmp_path_factory):
    home = tmp_path_factory.mktemp("users") / "jo-user"
    (home / "my work").mkdir(parents=True)
    (mine := home / "my work/mine.py").write_text(PLUGIN)
    for name in ("a.csv", "b.csv"):
        (home / name).write_text("tx_x,tx_y,rx_x,rx_y\n0,0,50,0\n")
    write("NET", f'[network]\nkind = "links"\nfile = "{home}/a.csv"')
    write("s.toml", f'scenario = "NET"\n[sweep]\n"network.file" = ["{home}/b.csv"]')
    specs = {"FINE": f"{mine}:fine,weights={home}/a.csv", "BROKEN": f"{mine}:broken"}
    words = [(specs | {"RULE": f"{mine}:rule"}).get(word, word) for word in command.split()]
    cli(*words, status=int("BROKEN" in command))
    [folder] = Path("plots").iterdir()
    cli("report", folder)
    published = everything_in("plots")
    assert b"mine.py:fine,weights=a.csv" in published
    assert b"jo-user" not in published and b"my work" not in published


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("No such file: '/home/a b/w.json'", "No such file: 'w.json'"),
        ("cannot read /srv/a/w.json (3 bit/s)", "cannot read w.json (3 bit/s)"),
        (r"No such file: 'C:\\Users\\a b\\w.json'", "No such file: 'w.json'"),
        (r"C:\Users\a b\mine.py:f + /x/y z/rule.py:g", "mine.py:f + rule.py:g"),
        ("{here}/x/mine.py:f,data={here}/w.json", "x/mine.py:f,data=w.json"),
        ("x/mine.py:f, 1/2, a / b, https://example.org/a/b, ../a/b", None),
    ],
)
def test_what_is_shortened(text, short):
    assert without_folders(text.format(here=Path.cwd())) == (short or text)


@pytest.mark.parametrize(
    ("command", "table"),
    [
        ("run n.toml -s LABELLED", "schedule.csv"),
        ("frame n.toml", "frame.csv"),
        ("share n.toml", None),
        ("compare n.toml -s LABELLED", None),
        ("compare n.toml -s LABELLED --seeds 2", None),
    ],
)
def test_control_characters_stay_text_and_are_read_back(command, table, cli, write):
    name = json.dumps(NAME)
    write(
        "n.toml",
        f'[network]\nkind = "topology"\nedges = [[{name}, "x"], ["x", "y"]]\n'
        f'[traffic]\ndemand_bits = 2\nflows = [{{ name = {name}, from = {name}, to = "y" }}]\n'
        "[simulation]\nslot_s = 1",
    )
    cli(*(f"tdma,label={NAME}" if x == "LABELLED" else x for x in command.split()), "--out", "out")
    cli("report", "out")
    for path in Path("out").rglob("*"):
        if path.suffix in (".csv", ".html", ".md", ".tex", ".json"):
            assert not {"\x1b", "\x07"} & set(text := path.read_text()) and "\x9bb" not in text
    assert any(r"a\x1b[31m\x07\x9bb" in path.read_text() for path in Path("out").glob("*.csv"))
    if table:
        cli("verify", "n.toml", f"out/{table}")
    if "--seeds" in command:
        assert {row["scheduler"] for row in netsim.load_result("out").rows()} == {NAME}
