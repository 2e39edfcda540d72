"""One command's use of the terminal: results, progress, warnings, errors and the exit status."""

from __future__ import annotations

import io
import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NoReturn, TextIO

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from netsim.errors import InputError, InputWarning, NetsimError, SchedulerError, plugin_traceback
from netsim.units import counted, printable

if TYPE_CHECKING:
    from netsim.outcome.base import Outcome

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

Doing = str | Callable[[], str]  # a function is asked only when its text is shown

_QUIET_START_S, _LOG_EVERY_S, _REFRESH_S = 1.0, 5.0, 0.2
_UNWRAPPED_WIDTH, _MOST_ROWS = 200, 30


def _console(file: TextIO) -> Console:
    if isinstance(file, io.TextIOWrapper):
        file.reconfigure(errors="backslashreplace")
    width = None if file.isatty() else _UNWRAPPED_WIDTH
    return Console(file=file, markup=False, highlight=False, emoji=False, width=width)


@contextmanager
def printing_to(results: IO[str]) -> Iterator[None]:
    try:
        yield
        results.flush()
    except OSError as error:
        # What is still in the buffer would fail again on closing.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), results.fileno())
        raise InputError(f"cannot write to standard output: {error.strerror}.") from None


class Terminal(logging.Handler):
    """Results go to standard output, and everything else to standard error."""

    def __init__(self, results: TextIO, as_json: bool) -> None:
        super().__init__()
        self.as_json, self.exit_status = as_json, 0
        self._out, self._err = _console(results), _console(sys.stderr)
        self._warned: set[str] = set()

    def say(self, text: str = "", style: str = "") -> None:
        self._print(Text(printable(text), style))

    def _print(self, what: Text | Table, soft_wrap: bool = True) -> None:
        with printing_to(self._out.file):
            self._out.print(what, soft_wrap=soft_wrap)

    def note(self, text: str, style: str = "") -> None:
        lines = "\n".join(map(printable, text.split("\n")))
        self._err.print(Text(lines, style), soft_wrap=True)

    def fail(self, text: str) -> None:
        self.note(text, "red")
        self.exit_status = max(self.exit_status, FAILED)

    def facts(self, facts: Iterable[tuple[str, str]]) -> None:
        facts = list(facts)
        width = max([12, *(len(label) + 1 for label, _ in facts)])
        for label, value in facts:
            self._print(Text.assemble((label.ljust(width), "bold"), printable(value)))

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[str]], text: Sequence[int] = (0,)
    ) -> None:
        """Numbers go on the right; the columns in `text` on the left."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for place, heading in enumerate(headings):
            table.add_column(
                Text(printable(heading)),
                justify="left" if place in text else "right",
                overflow="fold",
            )
        for row in rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        self.say()
        self._print(table, soft_wrap=False)

    def json(self, document: dict[str, Any]) -> None:
        from netsim.outcome.documents import to_json

        with printing_to(self._out.file):
            self._out.file.write(to_json(document))

    def show(self, outcome: Outcome) -> None:
        """Its document with --json, and otherwise its facts and tables."""
        if self.as_json:
            self.json(outcome.document())
            return
        self.facts(outcome.facts)
        tables = outcome.tables
        for table in tables:
            rows = table.first_rows(_MOST_ROWS)
            self.table(table.headings, rows, table.text)
            if left_out := len(table.rows) - len(rows):
                self.say(f"… and {left_out:,} more. --json gives them all.")
        if notes := [note for table in tables for note in table.notes]:
            for line in ("", *notes):
                self.say(line)

    def wrote(self, paths: Sequence[Path]) -> None:
        if self.as_json:
            self.json({"files": list(map(str, paths))})
        else:
            self.facts(("Saved", str(path)) for path in paths)

    def emit(self, record: logging.LogRecord) -> None:
        self.note(record.getMessage(), "dim")

    def warn(self, message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in self._warned:
            self._warned.add(str(message))
            self.note(f"Warning: {message}", "yellow")

    def report(self, error: BaseException) -> None:
        """Print an error; if a plug-in raised it, also the plug-in's own frames."""
        if frames := plugin_traceback(error):
            self.note(frames)
        self.note(f"Error: {error}", "red")
        if isinstance(error, SchedulerError) and len(error.trace):
            trace, last = error.trace, error.trace[-1]
            self.note(
                f"The trace so far has {counted(len(trace), 'interval')}. In the last, "
                f"{{{', '.join(trace.names[link] for link in last.links)}}} transmitted for "
                f"{last.duration_s:.6g} s; {trace.departed()[1][-1]:.6g} of "
                f"{trace.starting_bits:.6g} bits are sent."
            )

    @contextmanager
    def progress(self, doing: Doing) -> Iterator[Callable[[Doing], None]]:
        """Say what long work is `doing`: live on a terminal, and in lines elsewhere.

        It gives a function by which the work can say something else.
        """
        done, began = threading.Event(), time.monotonic()

        def change(now: Doing) -> None:
            nonlocal doing
            doing = now

        def line() -> str:
            text = doing() if callable(doing) else doing
            return printable(f"{text} [{time.monotonic() - began:.0f} s]")

        def show() -> None:
            if done.wait(_QUIET_START_S):
                return
            if not self._err.is_terminal:
                self.note(line())
                while not done.wait(_LOG_EVERY_S):
                    self.note(line())
                return
            with self._err.status(Text(line())) as status:
                while not done.wait(_REFRESH_S):
                    status.update(Text(line()))

        thread = threading.Thread(target=show, daemon=True)
        thread.start()
        try:
            yield change
        finally:
            done.set()
            thread.join()


@contextmanager
def _only_results_on_stdout() -> Iterator[TextIO]:
    """Send all other output, even that of compiled code or a child process, to standard error."""
    results = sys.stdout
    results.flush()
    with redirect_stdout(sys.stderr):
        if results is not sys.__stdout__:
            yield results
            return
        # Not restored: a plug-in may still print from an exit handler, or from a C buffer.
        with open(os.dup(1), "w", encoding="utf-8") as private:
            os.dup2(2, 1)
            yield private


@contextmanager
def _no_silent_exit(terminal: Terminal) -> Iterator[None]:
    """`run` has the plug-in in its own process, and `os._exit(0)` there is no success."""
    really_exit, own = os._exit, os.getpid()

    def fail(status: int) -> NoReturn:
        if os.getpid() != own:  # a fork must end so
            really_exit(status)
        terminal.fail(f"Error: {sys._getframe(1).f_code.co_filename} called os._exit({status}).")
        really_exit(FAILED)

    os._exit = fail
    try:
        yield
    finally:
        os._exit = really_exit


@contextmanager
def command(as_json: bool) -> Iterator[Terminal]:
    """Run a command's body, and turn what goes wrong into a message and an exit status."""
    with ExitStack() as stack:
        results = stack.enter_context(_only_results_on_stdout()) if as_json else sys.stdout
        terminal = Terminal(results, as_json)
        stack.enter_context(_no_silent_exit(terminal))
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = terminal.warn
        # On a full disk Matplotlib cannot save its list of fonts, which does no harm.
        logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
        logger = logging.getLogger("netsim")
        logger.setLevel(logging.INFO)
        logger.addHandler(terminal)
        stack.callback(logger.removeHandler, terminal)
        try:
            yield terminal
        except NetsimError as error:
            terminal.report(error)
            terminal.exit_status = BAD_INPUT if isinstance(error, InputError) else FAILED
        except (OSError, MemoryError) as error:  # a fault of the machine needs no traceback
            reason = error if isinstance(error, OSError) else "out of memory"
            terminal.note(f"Error: {reason}.", "red")
            terminal.exit_status = BAD_INPUT
        except KeyboardInterrupt as error:
            terminal.note(f"Interrupted: {error}" if error.args else "Interrupted.")
            terminal.exit_status = INTERRUPTED
    raise typer.Exit(terminal.exit_status)
