"""A table that shows as text in a terminal and as HTML in a notebook, and gives up its numbers."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from jhj._common.latex import escaped


class Cell(NamedTuple):
    """A number, and the text that shows for it."""

    value: float
    text: str


class Table:
    """Rows under a header. Numbers show with five significant digits, and strings as they are.

    >>> Table(["dx", "error"], [(0.1, 1 / 3), (0.05, "none")])
      dx    error
     0.1  0.33333
    0.05     none
    """

    def __init__(
        self, header: Sequence[str], rows: Iterable[Iterable[object]], caption: str = ""
    ) -> None:
        self._caption, self._header = caption, list(header)
        cells = [[c if isinstance(c, Cell) else _cell(c) for c in row] for row in rows]
        self._values = [[_plain(c.value) for c in row] for row in cells]
        self._rows = [[c.text for c in row] for row in cells]
        if any(len(row) != len(self._header) for row in self._rows):
            raise ValueError(f"each row must have {len(self._header)} cells, as the header does")

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns by their headings, unrounded, as `pandas.DataFrame` takes them.

        A blank among numbers is NaN. A heading that comes again gets a prime.

        >>> Table(["dx", "order"], [(0.1, ""), (0.05, 1 / 3)]).to_dict()
        {'dx': [0.1, 0.05], 'order': [nan, 0.3333333333333333]}
        """
        columns: dict[str, list[Any]] = {}
        for k, name in enumerate(self._header):
            while name in columns:
                name += "'"
            values = [row[k] for row in self._values]
            words = any(isinstance(value, str) and value for value in values)
            columns[name] = [math.nan if isinstance(v, str) and not words else v for v in values]
        return columns

    def to_latex(self) -> str:
        r"""The table as it shows, for a LaTeX document. It needs no package.

        It is a `tabular`, inside a `table` if there is a caption. Every cell is taken as text.

        >>> print(Table(["dx", "error in u_x"], [(0.1, "5%")]).to_latex())
        \begin{tabular}{rr}
        dx & error in u\_x \\ \hline
        0.1 & 5\% \\
        \end{tabular}
        """
        head, *rows = [" & ".join(map(escaped, r)) + r" \\" for r in [self._header, *self._rows]]
        columns = "r" * max(len(self._header), 1)
        lines = [rf"\begin{{tabular}}{{{columns}}}", head + r" \hline", *rows, r"\end{tabular}"]
        if self._caption:
            caption = rf"\caption{{{escaped(self._caption)}}}"
            lines = [r"\begin{table}", r"\centering", caption, *lines, r"\end{table}"]
        return "\n".join(lines)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Releases up to 0.2.0 stored only the text."""
        vars(self).update({"_values": [list(map(_parsed, r)) for r in state["_rows"]]} | state)

    def __repr__(self) -> str:
        rows = [self._header, *self._rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
        return "\n".join([self._caption, *lines] if self._caption else lines)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(c)}</{tag}>" for c in cells) + "</tr>"

        caption = f"<caption>{escape(self._caption)}</caption>" if self._caption else ""
        head, body = line("th", self._header), "".join(line("td", row) for row in self._rows)
        return (
            f'<table class="dataframe">{caption}<thead>{head}</thead><tbody>{body}</tbody></table>'
        )


def formatted(value: float, spec: str) -> Cell:
    return Cell(value, format(value, spec))


def rounded_up(bound: float) -> Cell:
    """A bound in three digits, which is still a bound."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 2) if bound else 1.0
    return Cell(bound, f"{math.ceil(bound / unit) * unit:.2e}")


def _cell(value: Any) -> Cell:
    return Cell(value, f"{value:.5g}" if isinstance(value, float) else str(value))


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value


def _parsed(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


class ShownAsTable:
    """A result that displays as the table its `_table` method makes."""

    def _table(self) -> Table:
        raise NotImplementedError

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns of the table that shows, unrounded, as `pandas.DataFrame` takes them."""
        return self._table().to_dict()

    def to_latex(self) -> str:
        """The table that shows, as text for a LaTeX document."""
        return self._table().to_latex()

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
