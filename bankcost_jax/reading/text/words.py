"""Text as words, whatever its case, accents and punctuation."""

import re
import unicodedata

_WORD = re.compile(r"\d+|[^\W\d_]+")
_WITHOUT_STROKE = str.maketrans("łıøđ", "liod")


def fold(text: str) -> str:
    """Text without case or accents."""
    if text.isascii():
        return text.lower()
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return unicodedata.normalize("NFC", bare).casefold().translate(_WITHOUT_STROKE)


def words_of(text: str) -> list[str]:
    return _WORD.findall(fold(text))


def word_set(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


def joined(text: str) -> str:
    return "".join(words_of(text))
