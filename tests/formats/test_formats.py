import csv
import gzip
import io
import zipfile
from contextlib import suppress

import h5py
import networkx as nx
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse.csgraph import minimum_spanning_tree

import netsim
from netsim.config.network.made_links import collection_tree, disjoint_pairs
from tests.formats.tables import SAMPLES, quietly, refusal, workbook

LINKS = "name,tx_x,tx_y,rx_x,rx_y,demand_bits\né,0,0,30.5,-4,1500\nb,90,10,60,20.25,700\n"
K7 = '{"txpower": -5, "a": [1, 2]}\nsrc,dst,channel,mean_rssi\n'
K7 += "1,2,11,-60\n1,2,12.0,-70\n3,4,,-65\n1,4,11,\n3,2,11,-85\n"
TOSSIM = "gain\t1\t2\t-60\ngain\t3\t4\t-60\ngain\t3\t2\t-80\nnoise\t2\t-105\t4\n"
GAINS = np.array([[1e-6, 2e-9], [3e-9, 4e-6]])
AS_GAINS = {"network.kind": "gains", "network.rows": "tx", "network.unit": "linear"}
AS_MEASURED = {"network.kind": "measured", "network.links": [[1, 2], [3, 4]]}


def binary(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def mat_7_3(array):
    def save(file):
        with h5py.File(file, "w", userblock_size=512) as hdf:
            hdf["G"] = array.T
            hdf["G"].attrs["MATLAB_class"] = np.bytes_("double")

    return binary(save)


HEADER, *BODY = csv.reader(LINKS.splitlines())
CELLS = [HEADER, *([name, *map(float, numbers)] for name, *numbers in BODY)]
SAME_LINKS = {
    "bom": LINKS.encode("utf-8-sig"),
    "utf-16": LINKS.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": LINKS.replace(",", ";").replace(".", ","),
    "spaces": LINKS.replace(",", "   ").replace("-", "−"),
    "decorated": "My links\n\n# a note\n"
    + LINKS.replace(",", " , ").replace("\nb", "\n,,\n# c\nb"),
    "spellings": LINKS.replace("name,tx_x,tx_y,rx_x,rx_y", "Link,Tx X (m),src_y,X2,y_receiver"),
    "reordered": "\n".join(",".join([*row[::-1], "x"]) for row in [HEADER, *BODY]),
    "gzip": gzip.compress(LINKS.encode()),
    "xlsx": workbook([["Site plan"], [], *CELLS]),
}


@pytest.mark.parametrize("form", SAME_LINKS)
def test_a_link_table_as_people_save_it(form, write):
    clean, other = (netsim.load(write("t.csv", text)) for text in (LINKS, SAME_LINKS[form]))
    assert other.network.same_as(clean.network)
    assert other.demand_bits.tolist() == [1500, 700]


@pytest.mark.parametrize(
    "text", ["gain\t1\t2\t−60\n" * 9, "°,µ,-60", "\u200b€ é −60", "Иван 2 -60"]
)
def test_utf_8_is_never_taken_for_another_encoding(text):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-32"):
        assert quietly("readings", text.encode(encoding)).network.gains[0, 0] == pytest.approx(1e-6)


def test_an_unusual_encoding_is_asked_for():
    content = LINKS.encode("utf-16-le")
    assert "no byte-order mark" in refusal("links", content)
    assert quietly("links", content, {"network.encoding": "utf-16-le"}).network.names[0] == "é"
    assert "network.encoding" in refusal("links", content, {"network.encoding": "morse"})


def test_code_pages_mapped_columns_and_sheets(write):
    with pytest.warns(netsim.InputWarning, match="Windows-1252"):
        assert netsim.load(write("t.csv", LINKS.encode("cp1252"))).network.names[0] == "é"
    odd = write("t.csv", LINKS.replace("rx_y", "Oben"))
    assert (
        netsim.load(odd, overrides={"network.columns": {"rx_y": "Oben"}}).network.positions_m[
            0, 1, 1
        ]
        == -4
    )
    two = write("t.xlsx", workbook([["notes"]], CELLS))
    with pytest.raises(netsim.InputError, match=r"Set network\.sheet"):
        netsim.load(two)
    assert netsim.load(two, overrides={"network.sheet": "Sheet2"}).network.links == 2


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1500", '"1,500"', "row 2, column demand_bits: '1,500' could mean"),
        (",700", ",", "row 3, column demand_bits: the cell is empty"),
        ("b,", "Total,", "row 3, 'Total,90,10,60,20.25,700', looks like a total"),
        ("b,", "é,", "row 3, column name: 'é' is in row 2 too"),
    ],
)
def test_what_is_ambiguous_is_named(old, new, words, write):
    with pytest.raises(netsim.InputError, match=f"t.csv: {words}"):
        netsim.load(write("t.csv", LINKS.replace(old, new)))


def test_degrees_become_the_published_lengths_of_a_degree(write):
    rows = "src_lon,src_lat,dst_lon,dst_lat\n10,44.995,10,45.005\n179.995,45,-179.995,45\n"
    ends = netsim.load(write("t.csv", rows)).network.positions_m
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) == pytest.approx(
        [1111.32, 788.47], abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "changes", "words"),
    [
        ("tx_x,tx_y,rx_x,rx_y\n5,5,5,5\n", {}, "at one point"),
        (LINKS, {"radio.power_dbm": 200}, "SNR alone is implausible"),
    ],
)
def test_unit_slips_are_warned_about(text, changes, words, write):
    with pytest.warns(netsim.InputWarning) as caught:
        netsim.load(write("t.csv", text), overrides=changes)
    assert any(words in str(warning.message) for warning in caught)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_sound_input_gives_no_warning(cli, cli_json):
    cli("new", "scenario", "new.toml")
    for name in ("new.toml", *cli_json("list")["scenarios"]):
        assert netsim.load(name).network.links


def test_measured_gains(write, cli):
    def gains_db(name, text, **changes):
        changes = {f"network.{key}": value for key, value in changes.items()}
        with np.errstate(divide="ignore"):
            gains = netsim.load(write(name, text), overrides=AS_MEASURED | changes).network.gains
            return (10 * np.log10(gains)).round(9).tolist()

    expected = [[-60, -np.inf], [-80, -60]]
    assert gains_db("a.k7", K7) == gains_db("a.out", TOSSIM) == expected
    assert gains_db("a.csv", K7.partition("\n")[2], measured_power_dbm=-5) == expected
    assert gains_db("a.k7", K7, unheard_db=-99)[0][1] == -99
    assert gains_db("a.k7", K7, channel=12, links=[[1, 2]]) == [[-65]]
    with pytest.raises(netsim.InputError, match="4 never heard 1"):
        gains_db("a.k7", K7, links=[[1, 4]])
    summary = cli("solve", "a.k7", "--set", "network.links=[[1,2],[3,4],[3,2]]").stdout
    assert "1 of 4 sender-receiver pairs unheard" in summary
    assert "2 conflicts" in summary


def test_trees_are_spanning_and_pairs_are_stable():
    for seed in range(20):
        points = np.random.default_rng(seed).random((11, 2))
        distance = np.linalg.norm(points[:, None] - points, axis=2)
        tree, pairs = collection_tree(-distance, 3), disjoint_pairs(-distance)
        assert sorted(child for child, _ in tree) == [0, 1, 2, *range(4, 11)]
        assert sum(distance[link] for link in tree) == pytest.approx(
            minimum_spanning_tree(distance).sum()
        )
        own = np.full(11, np.inf)
        for pair in pairs:
            own[list(pair)] = distance[pair]
        assert len({node for pair in pairs for node in pair}) == 10
        assert (distance + np.diag([np.inf] * 11) >= np.minimum.outer(own, own)).all()


COMPLEX = np.sqrt(GAINS) * (0.6 + 0.8j)
STACK = np.stack([GAINS * 9, GAINS, GAINS * 7])
AMPLITUDE = {"network.unit": "amplitude"}
PARTS = np.rec.fromarrays([COMPLEX.real, COMPLEX.imag], names="real,imag")
MATRICES = {
    "plain.csv": ("1e-6,2e-9\n3e-9,4e-6\n", {}),
    "labelled.csv": (",b,a\na,2e-9,1e-6\nb,4e-6,3e-9\n", {}),
    "cells.xlsx": (workbook(GAINS.tolist()), {}),
    "complex.csv": (binary(lambda f: np.savetxt(f, COMPLEX, delimiter=",")), AMPLITUDE),
    "first.npy": (binary(lambda f: np.save(f, STACK)), {"network.index": 1}),
    "complex.npz": (binary(lambda f: np.savez(f, h=COMPLEX)), AMPLITUDE),
    "last.mat": (
        binary(lambda f: savemat(f, {"G": np.moveaxis(STACK, 0, -1)})),
        {"network.index": 1},
    ),
    "v73.mat": (mat_7_3(np.moveaxis(STACK, 0, -1)), {"network.index": 1}),
    "complex73.mat": (mat_7_3(PARTS), AMPLITUDE),
}


@pytest.mark.parametrize("name", MATRICES)
def test_gain_matrices(name, write):
    content, changes = MATRICES[name]
    gains = netsim.load(write(name, content), overrides=AS_GAINS | changes).network.gains
    assert gains == pytest.approx(GAINS, rel=1e-12, abs=0)


@pytest.mark.filterwarnings("ignore::netsim.InputWarning")
def test_the_petersen_graph_in_every_form(write):
    graph = nx.petersen_graph()
    nx.set_edge_attributes(graph, 1, "weight")
    lines = list(nx.generate_edgelist(graph, data=False))
    texts = ["\n".join(lines), "\n".join(nx.generate_edgelist(graph)), "u v\n" + "\n".join(lines)]
    texts.append("Source;Target\n" + "\n".join("n" + line.replace(" ", ";n") for line in lines))
    scenarios = [netsim.load(write("g.edges", text)) for text in texts]
    for scenario in (*scenarios, netsim.Scenario(netsim.Network.from_graph(graph), 1)):
        assert (scenario.network.links, scenario.network.conflicts.sum()) == (10, 30)
        assert netsim.solve(scenario).optimum_s == pytest.approx(2.5)


def test_a_rate_table_from_a_file(write):
    path = write("rates.csv", "MCS;Rate (Mb/s);SNR (dB)\n1;17,2;5\n0;8,6;2\n")
    changes = {"rate.model": "mcs", "rate.file": str(path)}
    assert netsim.load("paper", overrides=changes).network.rate == netsim.MCS(
        [2, 5], [8.6e6, 17.2e6]
    )


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!", "#####"])
def test_a_spreadsheet_error_is_no_comment(error, write):
    with pytest.raises(netsim.InputError, match="row 3, column tx_x"):
        netsim.load(write("t.csv", f"tx_x,tx_y,rx_x,rx_y\n0,0,9,9\n{error},0,9,9\n"))


def test_a_damaged_first_gain_is_no_title(write):
    with pytest.raises(netsim.InputError, match="row 1"):
        netsim.load(write("a.out", "gian\t1\t4\t-70\n" + TOSSIM), overrides=AS_MEASURED)


def test_limits_and_pickles_are_refused(write):
    def bomb(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("x", "")
            archive.filelist[0].file_size = 2**31 - 1

    pickled = binary(lambda file: np.save(file, np.array([{}]), allow_pickle=True))
    for name, content, changes, words in [
        ("g.col", "p edge 999999999 1\n", {}, "5,000 links"),
        ("t.csv", "tx_x,tx_y,rx_x,rx_y\n" + "0,0,9,9\n" * 5001, {}, "limit of 5,000"),
        ("t.xlsx", binary(bomb), {}, "512 MB"),
        ("g.npy", pickled, AS_GAINS, "plain array of numbers"),
    ]:
        with pytest.raises(netsim.InputError, match=words):
            netsim.load(write(name, content), overrides=changes)


DAMAGED = {
    "t.csv": (LINKS, {}),
    "t.xlsx": (SAME_LINKS["xlsx"], {}),
    "degrees.csv": ("id lon lat alt\na 10 45 3\nb 10.001 45 9\n", {"network.links.kind": "pairs"}),
    "a.k7": (K7, AS_MEASURED),
    "a.out": (TOSSIM, AS_MEASURED),
    "g.col": ("c x\np edge 3 2\ne 1 2\ne 2 3\nn 1 4\n", {}),
    "g.edges": ("a,b\nb,c\n", {}),
    "s.toml": (
        'seed = 1\n[network]\nkind = "random"\nlinks = 3\n[radio]\npower_dbm = [1, 2, 3]\n',
        {},
    ),
    "t.graphml": ("".join(nx.generate_graphml(nx.Graph([(1, 2, {"rate_bps": 5})]))), {}),
    "t.gml": ("\n".join(nx.generate_gml(nx.path_graph(3))), {}),
    "t.xls": ((SAMPLES / "values.xls").read_bytes(), {}),
    "t.ods": ((SAMPLES / "values.ods").read_bytes(), {}),
    **{name: (x, AS_GAINS | keys) for name, (x, keys) in MATRICES.items() if ".mat" not in name},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["last.mat", "v73.mat"])
def test_a_damaged_matlab_file(name, write):
    content, changes = MATRICES[name]
    with pytest.raises(netsim.InputError, match="damaged"):
        netsim.load(write(name, content[:-20]), overrides=AS_GAINS | changes)


@pytest.mark.parametrize("name", DAMAGED)
@pytest.mark.filterwarnings("ignore::netsim.InputWarning")
def test_damage_gives_a_result_or_our_own_error(name, write):
    content, changes = DAMAGED[name]
    content, refused = content if isinstance(content, bytes) else content.encode(), 0
    pieces = [b"", b"nan", b"1e999", b"\xff", *(mark.encode() for mark in ' "\n,-\0#²')]
    for seed in range(50):
        rng, damaged = np.random.default_rng(seed), bytearray(content)
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(len(damaged) + 1)
            damaged[at : at + rng.choice([0, 1, 3, 999])] = pieces[rng.integers(len(pieces))]
        refused += 1
        with suppress(netsim.InputError):
            netsim.load(write(f"{seed}{name}", bytes(damaged)), overrides=changes)
            refused -= 1
    assert refused


def test_names_stay_text(write, cli):
    names = ["=1+1", "<b>", "[red]", "$x_$", "_a", "链路, 1"]
    rows = "".join(f'"{name}",{90 * k},0,{90 * k},20\n' for k, name in enumerate(names))
    printed = cli(
        "solve", write("t.csv", "name,tx_x,tx_y,rx_x,rx_y\n" + rows), "--out", "out"
    ).stdout
    assert all(name in printed for name in names)
    with open("out/schedule.csv", newline="", encoding="utf-8") as file:
        assert {row["link"] for row in csv.DictReader(file)} == {"'=1+1", *names[1:]}
    assert netsim.load("out").network.names == tuple(names)
    cli("verify", "t.csv", "out/schedule.csv")
