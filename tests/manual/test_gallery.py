"""The gallery has every figure, and every picture with the commands that made it."""

import re
from pathlib import Path

import pytest
from PIL import Image

import netsim
from manual import gallery
from tests.release.test_kinds import FOLDERS, KINDS


def test_every_picture_follows_its_commands_and_is_small():
    pictures = [recipe.picture for recipe in gallery.recipes()]
    assert sorted(pictures) == sorted(path for path in gallery.PLOTS.glob("*.*") if path.is_file())
    assert len(pictures) == gallery.PAGE.read_text().count("![")
    assert not [path.name for path in pictures if path.stat().st_size > 220_000]


def test_every_figure_has_a_section_with_a_picture_and_is_in_the_help(cli):
    figures = {"rate-curves"}.union(*(netsim.load_result(KINDS / x).figures for x in FOLDERS))
    figures |= {"capacity"}  # of a kind of folder that no release has stored
    figures.remove("study")  # which stands for whichever of a study's figures suits it
    sections = re.findall(r"^### `(.+)`\n[^#]*!\[", gallery.PAGE.read_text(), re.M)
    assert sorted(sections) == sorted(figures)
    words = re.sub(r"-\n +", "-", cli("plot", "--help").stdout)
    assert figures <= set(re.findall(r"[\w-]+", words))


def test_a_picture_is_drawn_again_by_its_name(monkeypatch):
    monkeypatch.setattr(gallery, "PLOTS", Path())
    gallery.main(["rate-curves"])
    with Image.open("rate-curves.png") as picture:
        assert picture.size == (875, 600)
    with pytest.raises(SystemExit, match="No netsim command draws speed"):
        gallery.main(["speed"])
