"""Bytes to text."""

import codecs
import re

from engine.core.errors import Notice
from service.tables.errors import bad_option, unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The accented letters of each language that a code page serves. A file is rarely in two languages.
_ALPHABETS = {
    "windows-1252": ("àâæçéèêëîïôœùûü", "äöüß", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "åäöé", "æøåé"),
    "windows-1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}
SAMPLE_BYTES = 200_000


def _code_page(data: bytes) -> str:
    runs = re.findall(rb"[\xc0-\xff]+", data[:SAMPLE_BYTES]) or [b""]
    if sum(len(run) for run in runs if len(run) >= 3) > 0.75 * sum(map(len, runs)):
        return "windows-1251"
    words = b" ".join(set(re.findall(rb"[A-Za-z][\x80-\xff]+|[\x80-\xff]+[A-Za-z]", data[:SAMPLE_BYTES])))

    def fit(page: str) -> int:
        text = words.decode(page, "replace").lower()
        return max(sum(letter in alphabet for letter in text) for alphabet in _ALPHABETS[page])

    return max(_ALPHABETS, key=fit)


def _certain_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, given: str | None) -> tuple[str, str, list[Notice]]:
    """The text, the encoding's name, and a warning if that was a guess."""
    name, notices = given or _certain_encoding(data), []
    try:
        text = data.decode(name or "utf-8")
        if given:
            # UTF-7 and the escape codecs can give half of a surrogate pair, which is no character.
            text.encode()
    except (LookupError, ValueError) as error:
        if given:
            cause = "is not a text encoding" if isinstance(error, LookupError) else "does not fit this file"
            raise bad_option("encoding", f"{given[:40]!r} {cause}. Leave encoding out, or name another.") from None
        if name not in (None, "utf-8-sig"):
            raise unreadable(f"The file starts as {name} but is damaged or cut short.") from None
        name = _code_page(data)
        text = data.removeprefix(codecs.BOM_UTF8).decode(name, "replace")
        notices.append(
            Notice(
                "encoding_guessed", f"The file is not UTF-8 and was read as {name}. Set encoding if names look wrong."
            )
        )
    text = text.rstrip("\0\x1a")
    if re.search("[\0-\x08]", text[:SAMPLE_BYTES]):
        raise unreadable("The file is not text, a workbook or Parquet. Save it as one of those.")
    return text.replace("\ufeff", ""), (name or "utf-8").removesuffix("-sig"), notices
