"""Finds the risk group that a job title suggests, by its words, in a list of occupations.

`job_risk_groups.csv` is the shipped list. It is illustrative: model-written, and from no insurer.
"""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from core.text import words
from pricing.engine.figures import UnderratedJob
from pricing.engine.group.word_stems import stem, stems

OFFICE_GROUP = 1

_BETWEEN_JOBS = re.compile(r"[-–—/,;&+]|\s(?:і|й|та|и|and)\s", re.IGNORECASE)
_TRADE_PREFIX = re.compile(r"^(?:[еэ]лектро|газо|авто)+")
_ENGLISH_PREPOSITIONS = {"of", "for", "to", "in", "at"}


class ListedJob(NamedTuple):
    """An occupation. `other_names` are its synonyms and its Russian names."""

    risk_group: int
    name_en: str
    name_uk: str
    other_names: tuple[str, ...] = ()


class _Word(NamedTuple):
    """A word of a title. `part` counts the jobs in one such as `Водій-експедитор`."""

    stem: str
    part: int


class _Match(NamedTuple):
    """A listed name in a title. `position` is that of its first word."""

    position: int
    risk_group: int


class JobList:
    """A list of occupations, ready for looking up titles."""

    def __init__(self, jobs: Iterable[ListedJob]) -> None:
        jobs = sorted(jobs)  # Of two jobs with one name, the higher group comes last and wins.
        synonyms = [(name, job.risk_group) for job in jobs for name in job.other_names]
        names = [(name, job.risk_group) for job in jobs for name in (job.name_en, job.name_uk)]
        self._groups = {frozenset(stems(name)): group for name, group in (*synonyms, *names)}
        self._names_with: dict[str, list[frozenset[str]]] = defaultdict(list)
        for name in self._groups:
            for word in name:
                self._names_with[word].append(name)

    def group_of(self, title: str) -> int:
        """Return the group that the title suggests, or 0 if it names no listed job.

        The highest group named wins, but words that only qualify an office job do not count:
        `Диспетчер водіїв` is a dispatcher, and `Диспетчер-водій` is also a driver.
        """
        title_words = self._words(title)
        parts: dict[int, list[_Match]] = defaultdict(list)
        for match in sorted(self._matches(title_words)):
            parts[title_words[match.position].part].append(match)
        return max((_group_of_part(part, title_words) for part in parts.values()), default=0)

    def underrated(self, people: Iterable[tuple[str, int]]) -> list[UnderratedJob]:
        """Count, by job, the people priced below its group. Each is a title and a group."""
        jobs = [
            UnderratedJob(job=title, members=count, priced_group=priced, job_group=suggested)
            for (title, priced), count in Counter(people).items()
            if (suggested := self.group_of(title or "")) > priced
        ]
        return sorted(jobs, key=lambda job: (-job.job_group, -job.members, job.job))

    def _words(self, title: str) -> list[_Word]:
        return [
            _Word(self._listed_stem(word), part)
            for part, text in enumerate(_BETWEEN_JOBS.split(title))
            for word in words(text)
        ]

    def _listed_stem(self, word: str) -> str:
        """Return a word's stem.

        A compound that is not listed counts as its trade: `електрогазозварник` is a welder.
        """
        whole = stem(word)
        return whole if whole in self._names_with else _TRADE_PREFIX.sub("", whole)

    def _matches(self, title_words: list[_Word]) -> list[_Match]:
        """Return the listed names in a title.

        A longer name uses up its words, so that a software engineer is no engineer.
        """
        title = [word.stem for word in title_words]
        unused = set(title)
        names = {name for word in title for name in self._names_with.get(word, ())}
        matches = []
        for name in sorted(names, key=lambda name: (-len(name), -self._groups[name], sorted(name))):
            if name <= unused:
                unused -= name
                matches.append(_Match(min(map(title.index, name)), self._groups[name]))
        return matches


def _group_of_part(matches: list[_Match], title_words: list[_Word]) -> int:
    if _head(matches, title_words).risk_group == OFFICE_GROUP:
        return OFFICE_GROUP
    return max(match.risk_group for match in matches)


def _head(matches: list[_Match], title_words: list[_Word]) -> _Match:
    """Return the job itself: named first, but in English last before any preposition."""
    head = matches[0]
    for match in matches[1:]:
        between = [word.stem for word in title_words[head.position : match.position]]
        if not between[0].isascii() or _ENGLISH_PREPOSITIONS.intersection(between):
            break
        head = match
    return head


@cache
def shipped_jobs() -> tuple[ListedJob, ...]:
    """Return the shipped occupations."""
    lines = Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines()
    return tuple(
        ListedJob(
            int(row["risk_group"]),
            row["name_en"],
            row["name_uk"],
            tuple(filter(None, row["other_names"].split("; "))),
        )
        for row in csv.DictReader(lines)
    )


@cache
def shipped_list() -> JobList:
    """Return the list that is used where there is no database."""
    return JobList(shipped_jobs())
