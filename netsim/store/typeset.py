"""A table as Markdown or LaTeX. Users' text stays text in both."""

import re
from collections.abc import Callable

from netsim.outcome.base import Table
from netsim.units import printable

_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",  # after a row's end, these two would be taken for its arguments
    "*": "{*}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "†": r"$\dagger$",
    "−": "$-$",
    "µ": r"$\mu$",
}
_SMALL_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_SMALL_GREEK += " - pi rho varsigma sigma tau upsilon phi chi psi omega"
_CAPITAL_GREEK = {"gamma", "delta", "theta", "lambda", "xi", "pi", "sigma", "phi", "psi", "omega"}
for _code, _name in enumerate(_SMALL_GREEK.split(), start=0x3B1):  # pdfLaTeX reads no Greek text
    _LATEX[chr(_code)] = "$o$" if _name == "-" else f"$\\{_name}$"
    if _name in _CAPITAL_GREEK:
        _LATEX[chr(_code).upper()] = f"$\\{_name.title()}$"


def markdown(table: Table) -> str:
    def text(cell: str) -> str:
        return re.sub(r"([\\`*_|<>\[\]&$~])", r"\\\1", printable(cell))

    headings, *rows = ([text(cell) for cell in row] for row in (table.headings, *table.rows))
    rules = ["---" if at in table.text else "---:" for at in range(len(headings))]
    lines = [f"| {' | '.join(row)} |" for row in (headings, rules, *rows)]
    return "\n".join([*lines, *([""] if table.notes else []), *map(text, table.notes), ""])


def latex(table: Table) -> str:
    """A `tabular` that needs no package. Its notes are comments, to be put into the caption."""

    def text(cell: str) -> str:
        escaped = "".join(_LATEX.get(char, char) for char in printable(cell))
        return re.sub("-(?=-)", "-{}", escaped)

    def number(cell: str) -> str:
        cell = re.sub(r"e(-?\d+)", r"$\\times 10^{\1}$", text(cell))
        return re.sub(r"^-", "$-$", cell)

    rows = [
        [text(cell) if at in table.text else number(cell) for at, cell in enumerate(row)]
        for row in table.rows
    ]
    headings, *body = (" & ".join(row) + r" \\" for row in (map(text, table.headings), *rows))
    layout = "".join("l" if at in table.text else "r" for at in range(len(table.headings)))
    lines = [f"% {text(note)}" for note in table.notes]
    lines += [rf"\begin{{tabular}}{{{layout}}}", r"\hline", headings, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


TYPESETTERS: dict[str, Callable[[Table], str]] = {"md": markdown, "tex": latex}
