"""Find the encoding of a text file."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHUNK = 2**20
_CONTROL_BYTES = re.compile(rb"[\x01-\x08\x0e-\x19].*[\x01-\x08]", re.DOTALL)

# General detectors need running text, and a list of banks is a few accented words. These two
# tables use what is known instead: the words are names, and many of them say "bank".
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "iso8859-2", "cp850", "mac-roman", "cp852")
_ALPHABETS = [
    set(letters)
    for letters in (
        *("àâçéèêëîïôùûüœ", "äöüßé", "áàâãçéêíóôõúüºª", "áéíñóúüºª", "àèéìíòóùúïç", "åäöæøé"),
        *("áðéíóúýþæö", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű"),
        *("ăâîşţ", "čćđšž", "çğıİöşüâ", "āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"),
    )
]
_WORDS_FOR_BANK = {
    "(?:[Бб]анк|БАНК)": ("cp1251", "cp866", "koi8-r"),
    "(?:[Ττ]ράπεζ|ΤΡΑΠΕΖ)": ("cp1253",),
    "Bankası": ("cp1254",),
    "银行": ("gb18030",),
    "銀行|金庫": ("cp932", "cp950", "euc-jp"),
    "은행": ("cp949",),
    "בנק": ("cp1255",),
    "بنك|بانك|مصرف": ("cp1256",),
    "ธนาคาร": ("cp874",),
}
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = "\xa0€£¥’‘“”„–—«»°©®™§·•…´"
_ENOUGH_FOR_STATISTICS = 200


def _stray_byte(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _control(error: UnicodeError) -> tuple[bytes, int]:
    """Windows reads a byte that its code page lacks as the character of that number."""
    assert isinstance(error, UnicodeEncodeError)
    return error.object[error.start : error.end].encode("latin-1"), error.end


codecs.register_error("bankcost-cp1252", _stray_byte)
codecs.register_error("bankcost-control", _control)


def encoded_once(data: bytes) -> bytes:
    """Undo the saving of UTF-8 that had been opened in a code page, which garbles its mark."""
    for page in ("cp1252", "cp1250", "cp1251", "mac-roman", "cp437"):
        mark, text = codecs.BOM_UTF8.decode(page).encode(), data.removeprefix(codecs.BOM_UTF8)
        if 0 <= text.find(mark, 0, 12) <= 1:
            text = text.replace(mark, b"", 1)
            with suppress(UnicodeError):  # the other accents may be garbled too, or be sound
                text = text.decode().encode(page, "bankcost-control").decode().encode()
            return text
    return data


def find_encoding(
    name: str, data: bytes, given: str | None
) -> tuple[str, str, tuple[Adjustment, ...]]:
    """The encoding and error handler that decode `data`, with a note if they are a guess."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or given or _unmarked_utf16(data) or "utf-8"
    if given and not marked and codecs.lookup(given).name == "utf-16":
        encoding = _unmarked_utf16(data) or "utf-16-le"
    if encoding == "utf-8" and not marked and _CONTROL_BYTES.search(data, 0, 4096):
        raise InputError(f"{name} is not text, a workbook, a Parquet file or a Stata file.")
    line = _first_bad_line(data, encoding)
    if line is None:
        return encoding, "strict", ()
    if given or encoding != "utf-8":
        raise InputError(
            f"{name}, line {line}: the text is not valid {encoding}. The file is damaged, or "
            "needs another --encoding."
        )
    sample = _accented_lines(data)
    if marked or _is_mostly_utf8(sample):
        message = f"Read the bytes that are not UTF-8, first on line {line}, as cp1252."
        return "utf-8", "bankcost-cp1252", (Adjustment("encoding", message),)
    guess = _by_word_for_bank(sample) or _by_alphabet(sample) or _by_statistics(sample)
    if guess is None or _first_bad_line(data, guess) is not None:
        raise InputError(
            f"{name}, line {line}: the text is not UTF-8, and its encoding cannot be told. Name "
            "it with --encoding, such as cp1252, cp1251, gb18030, cp932 or cp949."
        )
    example = next(iter(_accented_words(sample.decode(guess, "replace"))), "")
    message = (
        f"The text is not UTF-8. Read it as {guess}, which gives {quoted(example)}; if that is "
        "wrong, use --encoding."
    )
    return guess, "strict", (Adjustment("encoding", message),)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave a zero in every other byte."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > max(len(zeros) / 4, 4 * others.count(0)):
            return encoding
    return None


def _first_bad_line(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    lines = 1
    for start in range(0, len(data), _CHUNK):
        try:
            text = decoder.decode(data[start : start + _CHUNK], start + _CHUNK >= len(data))
        except UnicodeDecodeError as error:
            before = error.object[: error.start]
            return lines + max(before.count(b"\n"), before.count(b"\r"))
        except UnicodeError:
            return lines
        lines += max(text.count("\n"), text.count("\r"))
    return None


def _accented_lines(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = 0 if first is None else first.start()
    start = max(data.rfind(b"\n", 0, start) + 1, start - 200)
    lines = data[start : start + _CHUNK].splitlines()
    return b"\n".join([line for line in lines if not line.isascii()][:1000])


def _is_mostly_utf8(sample: bytes) -> bool:
    """Whether a UTF-8 file has had a few words or lines added in a Windows editor."""
    text = sample.decode("utf-8", "replace")
    valid = re.findall(r"[A-Za-z][\xc0-\u017f]|[\xc0-\u017f][a-z]", text)
    others = len(re.findall(r"[^\x00-\x7f\ufffd]", text))
    return 4 * len(valid) > text.count("\ufffd") or others > 10 * text.count("\ufffd")


def _accented_words(text: str) -> list[str]:
    return [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]


def _by_word_for_bank(sample: bytes) -> str | None:
    for word, pages in _WORDS_FOR_BANK.items():
        for page in pages:
            text = sample.decode(page, "replace")
            if "\ufffd" not in text and re.search(word, text):
                return page
    return None


def _by_alphabet(sample: bytes) -> str | None:
    """The Latin code page that leaves the fewest impossible words, if it leaves few."""
    shares = {}
    for page in _LATIN_PAGES:
        text = sample.decode(page, "replace")
        if "\ufffd" not in text:
            words = _accented_words(text)
            shares[page] = sum(not _is_possible(word) for word in words) / max(len(words), 1)
    best = min(shares, key=shares.__getitem__)
    return best if shares[best] <= 0.25 else None


def _is_possible(word: str) -> bool:
    if re.search(r"[A-Za-z][£¥€©®™§•…°«»„“”‘][A-Za-z]", word):
        return False
    for part in re.split(f"[{_PUNCTUATION}]", word):
        accented = [letter for letter in part if not letter.isascii()]
        letters = {letter if letter == "İ" else letter.lower() for letter in accented}
        if not any(letters <= alphabet for alphabet in _ALPHABETS):
            return False
        if len(accented) == len(part) > 1 or re.search("[ºª][a-z]", part):
            return False
        for before, after in pairwise(part):
            if before.islower() and after.isupper() and not after.isascii():
                return False
    return True


def _by_statistics(sample: bytes) -> str | None:
    if sum(byte > 127 for byte in sample) < _ENOUGH_FOR_STATISTICS:
        return None
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
    best = from_bytes(words).best()
    return best.encoding if best is not None and best.coherence >= 0.2 else None
