"""Which encoding a text has, as far as its bytes can tell."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from spanproof.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")

_UNTOLD = 0xF700
"""A byte whose letter is unknown is kept at this place in Unicode's private area, so that words stay distinct."""
_HAS_UNTOLD = re.compile(r"[\uf700-\uf7ff]|\\uf7[0-9a-f]{2}")
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(_UNTOLD + b) for b in range(0x80, 0x100)}
_UNKNOWN = {0xDC00 + byte: _UNTOLD + byte for byte in range(0x80, 0x100)}
_WORD = re.compile(r"(?<![A-Za-z\x80-\U0010ffff])[A-Za-z]*+[\x80-\U0010ffff][A-Za-z\x80-\U0010ffff]*+")
_STRAY = re.compile("[\udc80-\udcff]")
_ENDS_IN_BACKSLASH = re.compile(r'[\udc80-\udcff]\\"[^"\n]*$|[\udc81-\udc9f]\\([,;\t]|$)', re.MULTILINE)
"""A text or a cell whose last letter has a backslash as its second byte, as in Shift JIS and GBK."""
_SHIFTED = re.compile(r"\x1b\$[^\n]*?(?:\x1b\([BJ]|$)", re.MULTILINE)
"""Japanese in ISO 2022, which has no byte above 127."""

_SMALL, _CAPITAL = "a-zß-öø-ÿšžœ", "A-ZÀ-ÖØ-ÞŠŽŒŸ"
_LETTER, _ACCENTED = f"[{_SMALL}{_CAPITAL}]", "[À-ÖØ-öø-ÿšžœŠŽŒŸ]"
_VOWEL = "[aeiouyà-æè-ïò-öø-ý]"
_ALPHABETS = (
    "æøåéóòôèêü",  # Danish and Norwegian
    "åäöéüšž",  # Swedish and Finnish
    "äöüßé",  # German
    "àâæçéèêëîïôœùûüÿ",  # French
    "áéíóúüñïàèòç",  # Spanish and Catalan
    "áâãàçéêíóôõúü",  # Portuguese
    "àèéìòùó",  # Italian
    "áéíóúýþæöðø",  # Icelandic and Faroese
    "áéíóúäëïöüè",  # Dutch
    "äöõüšž",  # Estonian
)
_ODD_SIGNS = re.compile(
    rf"""[\uf700-\uf7ff¤¦¨¬¯¸ƒˆ˜]
    # A capital inside a word
    | [a-zà-öø-ÿ][À-ÖØ-ÞŠŽŒŸ](?!$) | [{_SMALL}]{{2}}[À-ÖÙ-ÞŠŽŒŸ] | [{_CAPITAL}][À-ÖÙ-ÞŠŽŒŸ][a-z] | Ÿ[a-z]
    # A sign where a letter belongs
    | {_LETTER}[¡¢£¥§©®™±¶¹¼½¾¿‚„†‡‰‹›“”‘•ªº³µ÷]+{_LETTER} | [a-z]—n$ | [a-z]’[bcfgnpqxz][a-z] | [a-z]{{2}}r’a$
    | {_LETTER}[¡¢£¥§¶¼½¾¿‚„†‡] | [¢£¥¶¹³¼¾†‡™]{_LETTER}{{2}} | [©®ªº][{_SMALL}]{{2}} | [{_SMALL}]{{3}}[¹³]
    # Runs, as other alphabets and Asian scripts give
    | ([^A-Za-z\xa0«»“”„])(?!\1)[^A-Za-z\xa0«»“”„]{{3}} | [¡-¯´-¸»-¿]{{3}}
    | {_ACCENTED}[¡-ª¬®-±µ¶¹-º¼-¿×÷] | [¡-¥¹³¼-¿]{_ACCENTED}(?![{_SMALL}])""",
    re.VERBOSE,
)
_ODD_SPELLING = re.compile(
    rf"""è(?!ix){_VOWEL} | ^è(?!re|ve|po|xi).. | è[^aeiouyqtfp][aouyáíý] | [a-z]èk$ | èn[éý]  # č
    | [ìù][a-z] | [bmnptv]ì | [cdkmvz]ù | [eo]ò$ | ò{_VOWEL} | òk  # ě, ů, ň
    | ^pø[ei] | ^øe[cdkpz] | [aeiou]ø[aeiíá] | ø[íáý] | [bdt]øe[bdcz] | [eáíý]ø$ | [áíý]ø[ei]  # ř
    | [aeiouy]æ($|[aeiu]) | ^æe | ê[bcdgkz](?!h) | iê($|t) | ñ(?!{_VOWEL}) | œ(?![uidbnt])  # ć, ę, ń, ś
    | (?:{_VOWEL}[^aeiouäöüõ]+|[cyz])õ(?![eiu]) | õ($|sz) | û[kvsz] | ã(?![oe]|s?$|zi) | [cdlz]ã$  # ő, ű, ă
    | ^ð | .þ$ | [aeiouü]þ | ý.*ý | ^ý(?![dmrst])  # ğ, ş, ı
    | (?<!{_VOWEL})(?<![rl])[šž](?!{_VOWEL}|[ktpnlv]{_VOWEL}|[kt]r) | š[sfg] | šch | ^ž[ct]  # a Mac's ö, ä and é""",
    re.VERBOSE,
)
"""What the letters of other code pages become in Windows-1252: Plzeň is Plzeò, and Gdańsk is Gdañsk."""
_SHORT_WORD = re.compile("[àáâåèéêíîóôöøúüäæß]|çà|þ[áóúý]|([åäöø])\\1+")
_ODD_SHARE = 0.2

_CONSOLES = ("cp437", "cp850", "cp852", "cp857", "cp865", "cp866", "cp775", "cp737", "cp1252", "cp1250", "cp1251")
_RUN = re.compile(r"[^\x00-\x7f]{2,}")
_PRINTED = re.compile("[\xa0-\u017f\u0391-\u03c9\u2010-\u22ff]+")

_SOUGHT = re.compile(r"(?: '[^']*|=\S*)[^\W\x00-\x7f]")
"""In a message, a name or a value of the user's with a letter beyond ASCII."""
_doubts: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


def stated_encoding(data: bytes) -> str | None:
    """The one that a byte-order mark states."""
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark. Its digits, signs and line ends hold zero bytes, in any language."""
    head = data[:4096]
    if b"\0" not in head.rstrip(b"\0"):
        return None
    scores = {}
    for encoding in _WIDE:
        with suppress(UnicodeError):
            text = codecs.getincrementaldecoder(encoding)().decode(head).rstrip("\0\x1a")
            plain = sum(letter.isascii() for letter in text)
            if not re.search(r"[\x00-\x08\x0e-\x1f]", text) and plain > len(text) / (10 if "\n" in text else 2):
                scores[encoding] = plain
    return max(scores, key=lambda encoding: scores[encoding], default=None)


def western(data: bytes) -> str:
    """UTF-8, with any other bytes read as Windows-1252 where that spells Western words. The rest stay untold.

    If many words are not Western, the file has another encoding, and the words that seem Western are so by chance.
    """
    text = data.decode("utf-8", "surrogateescape")
    if "\x1b$" in text:
        text = _SHIFTED.sub(lambda run: "".join(chr(_UNTOLD + ord(each) % 256) for each in run[0]), text)
    if not _STRAY.search(text):
        return text
    every = set(_WORD.findall(text))
    words = set(filter(_STRAY.search, every))
    odd = {word for word in words if not (_STRAY.sub("", word).isascii() and _is_western(word.translate(_WESTERN)))}
    if len(odd) >= _ODD_SHARE * len(words) or _ENDS_IN_BACKSLASH.search(text):
        odd = every
    return _WORD.sub(lambda word: _as_untold(word[0]) if word[0] in odd else word[0].translate(_WESTERN), text)


def _as_untold(word: str) -> str:
    return word.encode("utf-8", "surrogateescape").decode("ascii", "surrogateescape").translate(_UNKNOWN)


def _is_western(word: str) -> bool:
    if _ODD_SIGNS.search(word):
        return False
    for part in re.findall(f"{_LETTER}+", word.lower()):
        own = set(re.findall(_ACCENTED, part))
        if own and not re.search("[a-z]", part):
            if not _SHORT_WORD.fullmatch(part):
                return False
        elif own and (_ODD_SPELLING.search(part) or not any(own <= set(letters) for letters in _ALPHABETS)):
            return False
    return True


def ungarbled(text: str) -> str:
    """Undo what > does in Windows PowerShell: it reads UTF-8 in the console's code page, so that β becomes ╬▓."""
    runs = set(_RUN.findall(text))
    best: dict[str, str] = {}
    for page in _CONSOLES:
        mended = {}
        for run in runs:
            with suppress(UnicodeError):
                mended[run] = run.encode(page).decode("utf-8")
        # Two true letters can be UTF-8 by chance, so a run must hold a sign, or start with a usual first byte.
        mended = {run: new for run, new in mended.items() if _PRINTED.fullmatch(new) and _is_garbled(run)}
        if len(mended) > max(len(best), len(runs) / 2 - 1):
            best = mended
    return _RUN.sub(lambda run: best.get(run[0], run[0]), text) if best else text


def _is_garbled(run: str) -> bool:
    return run[0] in "ÂÃÎÔâΓт" or any(unicodedata.category(letter) in ("So", "Sc", "Sk") for letter in run)


def is_untold(text: str) -> bool:
    """Whether this text, or the text that it is the `repr` of, has letters of an unknown encoding."""
    return bool(_HAS_UNTOLD.search(text))


def untold_line(text: str) -> int | None:
    """The first line with letters of an unknown encoding, from 1."""
    found = re.search("[\uf700-\uf7ff]", text)
    return text.count("\n", 0, found.start()) + 1 if found else None


def untold(source: str, *, has_option: bool = True) -> InputError:
    cause = "the encoding of this text cannot be told: it is neither UTF-8 nor Western text in Windows-1252."
    option = ", or name its encoding, like --encoding cp1250, cp1251, shift_jis or gbk" if has_option else ""
    return InputError(f"{cause} Save the file as UTF-8{option}.", source=source)


def doubt(source: str) -> None:
    """Note that a table has letters of an unknown encoding. They do no harm unless they are used."""
    if (sources := _doubts.get()) is not None and source not in sources:
        sources.append(source)


@contextmanager
def doubts() -> Iterator[list[str]]:
    """Gives the tables that are in doubt. An error about letters that such a table may hold gets its true cause."""
    token = _doubts.set(sources := list[str]())
    try:
        yield sources
    except InputError as error:
        own = [source for source in sources if error.source.startswith(source) or not error.source]
        if own and (is_untold(error.cause) or _SOUGHT.search(error.cause)):
            raise untold(error.source or own[0]) from None
        raise
    finally:
        _doubts.reset(token)
