"""Any text as LaTeX that compiles with no package, under any engine."""

import re
import unicodedata

_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: "{" + sign + "}" for sign in "[]*"},  # which would pass for options of \\
    **{"\\": r"$\backslash$", "^": r"\^{}", "~": r"\~{}", "\N{MINUS SIGN}": "$-$"},
    **dict(zip("≤≥±×∞", [r"$\le$", r"$\ge$", r"$\pm$", r"$\times$", r"$\infty$"])),
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc"))
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"


def escaped(text: str) -> str:
    """The text in ASCII. A character that plain LaTeX lacks is given by its code point."""
    text = re.sub(r"(?<![\w-])-(?=\d)", "\N{MINUS SIGN}", " ".join(text.split()))
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(c: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", c))
    if c in _GREEK:
        name = unicodedata.name(c).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if c.isupper() else name}$"
    if len(marks) == 1 and marks[0] in _ACCENTS and letter.isascii() and letter.isalpha():
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return _SIGNS.get(c, c if c.isascii() and c.isprintable() else f"(U+{ord(c):04X})")
