"""Which code page a file that is not UTF-8 may be in."""

import re
from contextlib import suppress

_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874")
# For each East Asian page, the bytes of the characters in daily use.
_COMMON = {
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x82\x83\x88-\x98].|\x81[\x40-\x5b\x69\x6a]|[\xa6-\xdf]", re.DOTALL),
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
_COMMON_SHARE = 0.7
_ENOUGH_CHARACTERS = 4
_SAMPLE = 200_000
_FOREIGN_WORD = re.compile(
    rb"(?<![A-Za-z])[A-Za-z]{0,40}[\x80-\xff](?:[A-Za-z\x80-\xff]|(?<=[\x80-\xff])[@-~])*"
)
_ODD_IN_A_WORD = re.compile(r"[A-Za-z][^\x00-\x7fÀ-ÖØ-öø-žȘ-ț’–—\xa0]+[A-Za-z]|[a-z][À-Þ]|[\ufffd¹¥£¿¾¼]")
_LETTERS_ONLY = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{3,}(?![A-Za-z\x80-\xff])|[\x80-\xff]{5}")


def likely_pages(data: bytes) -> tuple[list[str], bool]:
    """The pages in which the text makes sense, and whether the first can be taken without asking."""
    words = _FOREIGN_WORD.findall(data[:_SAMPLE]) or _FOREIGN_WORD.findall(data)
    sample = b" ".join(list(dict.fromkeys(words))[:2000])
    high = sum(byte > 127 for byte in sample)
    if len(sample.decode(errors="ignore").encode()) - len(sample.decode("ascii", "ignore")) > 0.8 * high:
        return [], False  # UTF-8 that is damaged, or has other text pasted in
    oddities = {page: len(_ODD_IN_A_WORD.findall(sample.decode(page, "replace"))) for page in _LATIN_PAGES}
    latin = min(oddities, key=oddities.__getitem__)
    # Accents are few in a Latin word. In another script, every byte or every other one is high.
    dense = 2 * high >= len(sample.replace(b" ", b""))
    asian = [page for page in _COMMON if _reads_as_asian(sample, page)]
    foreign = bool(_LETTERS_ONLY.search(sample))
    alphabets = _alphabets(sample) if foreign else []
    if asian and (dense or foreign or oddities[latin]):
        varied = len(set(sample.decode(asian[0]))) > _ENOUGH_CHARACTERS
        pages = asian + alphabets[:1] + ([] if foreign else [latin])
        return pages, varied and len(asian) == 1 and not alphabets
    if alphabets:
        return alphabets[:1], True
    if foreign:
        return [page for page in _COMMON if _decoded(sample, page)] + [latin], False
    return [latin], True


def _decoded(sample: bytes, page: str) -> str:
    with suppress(UnicodeError):
        return sample.decode(page)
    return ""


def _reads_as_asian(sample: bytes, page: str) -> bool:
    characters = [character for character in _decoded(sample, page) if not character.isascii()]
    common = sum(bool(_COMMON[page].fullmatch(character.encode(page, "replace"))) for character in characters)
    return common >= _COMMON_SHARE * len(characters) > 0


def _alphabets(sample: bytes) -> list[str]:
    """The single-byte pages in which the words look like words, the likeliest first."""
    from charset_normalizer import from_bytes

    def wordy(page: str) -> bool:
        words = re.findall(r"[^\x00-\x7f\xa0«»№°–—]+", _decoded(sample, page))
        cased = (word.isalpha() and (word[1:] == word[1:].lower() or word.isupper()) for word in words)
        thai = page == "cp874" and len(sample) > 40
        return bool(words) and (thai or sum(cased) >= 0.9 * len(words))

    pages = [page for page in _ALPHABETS if wordy(page)]
    return [match.encoding for match in from_bytes(sample, cp_isolation=pages)] if pages else []
