"""Users' text, tidied for storing and folded for comparing."""

import re
import unicodedata

_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u200b\u202a-\u202e\ufeff\ufffe\uffff]"
)
_CYRILLIC = re.compile("[а-яіїєґ]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_SAME_LETTER = str.maketrans({"ё": "е", "’": "'", "ʼ": "'", "`": "'", "‘": "'"})
_HAS_SAME_LETTER = re.compile(f"[{''.join(map(chr, _SAME_LETTER))}]").search
_LOOK_ALIKES = str.maketrans("aceiopxykmthb", "асеіорхукмтнв")


def tidy(text: str) -> str:
    """Return the text on one line, with single spaces, composed accents and nothing invisible."""
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def fold(text: str) -> str:
    """Return the text as it is searched and matched: tidy, lower case, one kind of apostrophe.

    SQLite itself ignores case for Latin letters only. Stored columns hold the result, and a
    migration calls this function.
    """
    folded = tidy(text).casefold()
    return folded.translate(_SAME_LETTER) if _HAS_SAME_LETTER(folded) else folded


def name_key(name: str) -> str:
    """Return a name with its words sorted: one list has the surname first, and the next last."""
    return " ".join(sorted(fold(name).split()))


def fold_code(text: str) -> str:
    """Fold a reference such as `К-17`, in whichever alphabet its look-alike letters were typed."""
    return fold(text).translate(_LOOK_ALIKES)


def words(text: str) -> list[str]:
    """Return folded words, less punctuation. A Latin letter in a Cyrillic word becomes its twin."""
    plain = fold(unicodedata.normalize("NFKC", text.replace("№", " № "))).replace("'", "")
    return [
        word.translate(_LOOK_ALIKES) if _CYRILLIC.search(word) else word
        for word in _WORD.findall(plain)
    ]


def squash(text: str) -> str:
    """Return a keyword or heading without its case, spacing and punctuation."""
    return "".join(words(text))
