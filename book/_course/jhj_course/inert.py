"""A student's Markdown, made safe to open: it shows formulas and pictures, and runs nothing.

Viewers disagree on where a formula or a block of code ends. So each change is made everywhere, and
is one that does no harm in a formula.
"""

import base64
import io
import os
import re
import urllib.parse
from pathlib import Path

from jhj_course.handout import Cell, text_cell

_PIXELS = 1400  # on a picture's longer side, so that a whole class's photographs still open
_PICTURE = re.compile(
    r"""!\[[^]\n]{0,200}\]\(<?([^()<>"\n]+?)>?(?: "[^"\n]*")?\)"""
    r"""|<img\s[^<>]*?src=["']([^"']+)["'][^<>]*>"""
)
_DEFUSED = {
    r"<(?=[A-Za-z/!?])": "< ",  # HTML
    r"\](?=[(:])": "] ",  # links, and pictures that would be fetched
    r"(?<=\n)#{1,3} ": "#### ",  # headings, which must lie beneath the student's name
    r"\}(?=`)": "} ",  # MyST's roles, of which one evaluates code
    r"(```|~~~|:::)(?=[^\S\n]*[{&\\])": r"\1text ",  # its directives
    # TeX that links, styles or loads, or that would change the next student's formulas
    r"\\(href|url|style|class|cssId|data|require|unicode|mmlToken|[gex]?def|let|DeclareMathOperator"
    r"|(?:re)?new(?:command|environment))(?![A-Za-z])": r"\\text{\1}",
}


def literal(text: str) -> str:
    """Markdown that shows a name or a message letter for letter, on one line."""
    line = " ".join(text.split())
    return f"`{_defused(line).replace('`', chr(39)).replace('$', '＄')}`" if line else ""


def inert(text: str, files: dict[Path, Path], home: Path) -> Cell:
    """A cell for the text. Its pictures are in it, or among the `files` beside its notebook."""
    parts, pictures, end = [], {}, 0
    text = "\n" + text  # MyST takes a rule on the first line for front matter
    for number, match in enumerate(_PICTURE.finditer(text), start=1):
        parts.append(_defused(text[end : match.start()]))
        address, end = match[1] or match[2], match.end()
        if picture := _picture(address, files, home):
            pictures[f"picture-{number}"] = picture
            parts.append(f" ![picture](attachment:picture-{number}) ")
        else:
            parts.append(f" *(a picture that is not shown: {literal(address[:80])})* ")
    source = "".join([*parts, _defused(text[end:])])
    return text_cell(source) | ({"attachments": pictures} if pictures else {})


def _defused(text: str) -> str:
    for pattern, replacement in _DEFUSED.items():
        text = re.sub(pattern, replacement, text)
    return text


def _picture(address: str, files: dict[Path, Path], home: Path) -> dict[str, str] | None:
    """Drawn anew, so that nothing but its pixels is passed on."""
    from PIL import Image, ImageOps

    try:
        if address.startswith("data:"):
            data = base64.b64decode(address.partition(",")[2])
        else:
            data = files[Path(os.path.normpath(home / urllib.parse.unquote(address)))].read_bytes()
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF", "WEBP", "BMP"]) as opened:
            opened.thumbnail((_PIXELS, _PIXELS))
            drawn = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    except Exception:  # each format has errors of its own
        return None
    on_white = Image.alpha_composite(Image.new("RGBA", drawn.size, "white"), drawn).convert("RGB")
    forms = {kind: io.BytesIO() for kind in ["png", "jpeg"]}
    for kind, file in forms.items():
        on_white.save(file, kind, quality=85)
    kind = min(forms, key=lambda kind: forms[kind].tell())
    return {f"image/{kind}": base64.b64encode(forms[kind].getvalue()).decode()}
