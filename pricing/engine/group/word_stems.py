"""Reduces a job title to the stems of its words, in Ukrainian, Russian or English.

The rules take off only endings of case, number and gender. A general stemmer goes further, and
would make a miner (шахтар) of a mine (шахта), and a guard (охоронець) of safety (охорона).
"""

import re
from functools import lru_cache

from core.text import fold, words

_CYRILLIC_ENDING = re.compile(
    r"(?<=...)(ами|ями|ові|еві|єві|ого|ому|ими|ыми|[иыое]й|ої|ая|[оы]е|[иы][хм]"
    r"|[іїое]в|[оеєая]м|[ая]х|[ое]ю|[аяуюіїиыеоьй])$"
)
_CYRILLIC_SUFFIXES = [
    (re.compile(r"(?<=[нщч]и)ц$"), "к"),  # прибиральниця, уборщица
    (re.compile(r"(?<=[аяеоіи]р|ач|аз)(к|ш|их)$"), ""),  # шахтарка, кассирша
    (re.compile(r"(?<=[іи]ст|[ае]нт)к$"), ""),  # машиністка
    (re.compile(r"(?<=тел)(ьк|ьник)$"), ""),  # учителька, учительница
    (re.compile(r"(?<=і)йк$"), ""),  # водійка
    (re.compile(r"(?<=..)(ец|чин)$"), "ц"),  # продавець, продавця, продавчиня
    (re.compile(r"(?<=майст)р$"), "ер"),  # майстер, майстра
]
_ENGLISH_SUFFIXES = [
    (re.compile(r"(?<=..)ies$"), "y"),
    (re.compile(r"(?<=..[^s])s$"), ""),
    (re.compile(r"(?<=..)(wom[ae]n|men)$"), "man"),
]
_GRADE = re.compile(
    r"\d+|[iі]{1,3}|[iі]v|v[iі]{0,2}|го|[їйр]|розр|разр|кат"
    r"|р[оа]зряд|категор[іи]|класс?|grade|class|level|st|nd|rd|th"
)


@lru_cache(maxsize=20_000)
def stem(word: str) -> str:
    """Return a folded word without its ending of case, number or gender."""
    if word.isascii():
        suffixes = _ENGLISH_SUFFIXES
    else:
        word = _CYRILLIC_ENDING.sub("", word, count=1)
        suffixes = _CYRILLIC_SUFFIXES
    for pattern, replacement in suffixes:
        word = pattern.sub(replacement, word)
    return word


def stems(text: str) -> list[str]:
    """Return the stem of each word, in order."""
    return [stem(word) for word in words(text)]


@lru_cache(maxsize=20_000)
def job_key(title: str) -> str:
    """Return what two titles of one job share, whatever their grade, gender and word order.

    A title with no other word, such as the job's code, is its own key.
    """
    meaningful = [word for word in stems(title) if not _GRADE.fullmatch(word)]
    return " ".join(sorted(meaningful)) or fold(title)
