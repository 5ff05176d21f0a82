"""A plain model of a scheme's year: for each person and day, covered or not, and for how much.

It follows docs/reference/members.md, and shares no code with the product.
It knows people by who they really are, so it never has to match a row.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

ONE_DAY = timedelta(days=1)
FIRST = date(2026, 1, 1)
LAST = date(2026, 12, 31)
ANNIVERSARY = LAST + ONE_DAY
NOT_GIVEN = object()


class Row(NamedTuple):
    amount: int
    joined: date | None = None
    left: date | None = None


class Mark(NamedTuple):
    """Something said of a person from a day on. It holds until the next mark.

    Of two on one day, that of the later `turn` holds.
    """

    day: date
    turn: int
    value: object
    is_own_date: bool = False
    is_held: bool = False


def latest(marks, day, turn=float("inf")):
    before = [mark for mark in marks if (mark.day, mark.turn) <= (day, turn)]
    return sorted(before, key=lambda mark: mark[:2])[-1] if before else None


@dataclass
class Employee:
    """What the employer has said of one person."""

    on_list: list[Mark] = field(default_factory=list)
    sums: list[Mark] = field(default_factory=list)
    hire_dates: list[Mark] = field(default_factory=list)
    hired_again: list[date] = field(default_factory=list)
    """The past hire dates that rows gave while the person was already on the list."""

    def hired(self, day, turn=float("inf")):
        mark = latest(self.hire_dates, day, turn)
        return mark and mark.value

    def is_on(self, day):
        mark = latest(self.on_list, day)
        return bool(mark and mark.value)

    def next_day_off(self, day):
        later = sorted(mark.day for mark in self.on_list if mark.day > day)
        return next((each for each in later if not self.is_on(each)), None)

    def stay_ended_on(self, day):
        """Return the mark of a stay that a leaving of this very day has ended."""
        marks = sorted((mark for mark in self.on_list if mark.day <= day), key=lambda m: m[:2])
        while marks and marks[-1].day == day:
            marks.pop()
            if marks and marks[-1].value:
                return marks[-1]
        return None

    def last_leaving(self, day):
        days = [mark.day for mark in self.on_list if mark.day <= day]
        return max((d for d in days if self.is_on(d - ONE_DAY) and not self.is_on(d)), default=None)


@dataclass
class Claim:
    person: str
    cover: str
    day: date
    status: str = "open"
    """Or "paid", "upheld" for a refusal that says the death stands, or "withdrawn"."""
    is_here: bool = True


class Refused(Exception):
    pass


class Scheme:
    def __init__(self, founders, unsigned):
        """`unsigned` are the founders who have no health declaration, and so are referred."""
        self.people = {
            name: Employee([Mark(FIRST, 0, True)], [Mark(FIRST, 0, amount)])
            for name, amount in founders.items()
        }
        self.unsigned = unsigned
        self.full_lists = []
        """The day and turn of each."""
        self.cancelled_from = None
        self.decisions = {}
        self.claims = []
        self.turn = 0
        self.history = []

    # What is true on a day.

    def death_claims(self, name):
        claims = [c for c in self.claims if c.person == name and c.cover == "death"]
        return [claim for claim in claims if claim.status != "withdrawn"]

    def died_on(self, name):
        return next((c.day for c in self.death_claims(name) if c.status != "open"), None)

    def cover(self, name, day):
        """Return None, or whether the cover is "full" or for "accidents", and its sum."""
        person = self.people.get(name)
        died_on = self.died_on(name)
        if person is None or not person.is_on(day):
            return None
        if (died_on and day > died_on) or (self.cancelled_from and day >= self.cancelled_from):
            return None
        if latest(person.on_list, day).is_held and not died_on:
            return None
        return self._as_decided(name, day, latest(person.sums, day).value)

    def cover_next_year(self, name):
        person = self.people.get(name)
        if person is None or not person.is_on(ANNIVERSARY) or self.died_on(name):
            return None
        return self._as_decided(name, ANNIVERSARY, latest(person.sums, ANNIVERSARY).value)

    def _as_decided(self, name, day, amount):
        if name not in self.unsigned:
            return "full", amount
        outcome, since = self.decisions.get(name, (None, date.max))
        if day < since:
            return "accidents", amount
        return ("full", amount) if outcome == "standard" else None

    def changes_of_cover(self, name):
        """Return each day on which the person's cover differs from the day before, with it."""
        person = self.people[name]
        days = {mark.day for mark in (*person.on_list, *person.sums)}
        days |= {claim.day + ONE_DAY for claim in self.death_claims(name)}
        days |= {self.cancelled_from or FIRST, self.decisions.get(name, (None, FIRST))[1]}
        changes = []
        before = None
        for day in sorted(day for day in days if day <= LAST):
            cover = self.cover(name, day)
            if cover != before:
                changes.append((day, cover))
            before = cover
        return changes

    def premium(self, name, rates):
        """Return the person's premium in kopiykas, from rates per mille by standing and cover."""
        total = 0
        before = dict.fromkeys(rates, 0)
        for day, cover in self.changes_of_cover(name):
            for kind, rate in rates.items():
                for_a_year = (
                    round_half_up(cover[1] * rate / 10) if cover and cover[0] == kind[0] else 0
                )
                total += round_half_up(
                    Decimal(for_a_year - before[kind]) * ((LAST - day).days + 1) / 365
                )
                before[kind] = for_a_year
        return total

    # What the employer does.

    def change(self, step, *arguments):
        """Take one of the steps below, unless it would take cover from under a claim."""
        before = deepcopy((self.people, self.full_lists, self.cancelled_from))
        self.turn += 1
        step(*arguments)
        self._check_claims(before)
        self.history.append(before)

    def reverse_last_change(self):
        before = (self.people, self.full_lists, self.cancelled_from)
        self.people, self.full_lists, self.cancelled_from = deepcopy(self.history[-1])
        self._check_claims(before)
        self.history.pop()

    def _check_claims(self, before):
        for claim in self.claims:
            is_standing = claim.is_here and claim.status in ("open", "paid")
            is_after_death = (self.died_on(claim.person) or date.max) < claim.day
            cover = self.cover(claim.person, claim.day)
            if is_standing and not is_after_death and not (cover and cover[0] == "full"):
                self.people, self.full_lists, self.cancelled_from = before
                raise Refused

    def join(self, name, day, amount, is_own_date=True, hired=NOT_GIVEN):
        person = self.people.setdefault(name, Employee())
        is_held = bool(self.death_claims(name))
        if stay := person.stay_ended_on(day):
            is_held = stay.is_held
        person.on_list.append(Mark(day, self.turn, True, is_own_date, is_held))
        if hired is NOT_GIVEN:
            first = min(person.hire_dates, key=lambda mark: mark[:2], default=None)
            hired = person.hired(day) if latest(person.sums, day) else first and first.value
        person.hire_dates.append(Mark(day, self.turn, hired))
        person.sums.append(Mark(day, self.turn, amount))

    def leave(self, name, day, is_own_date=True, until=None):
        """Leaving ends the whole stay, whatever later day it was once said to begin on."""
        person = self.people[name]
        end = min(person.next_day_off(day) or date.max, until or date.max)
        joinings = {mark.day for mark in person.on_list if mark.value and day < mark.day < end}
        person.on_list += [Mark(each, self.turn, False, is_own_date) for each in {day, *joinings}]

    def set_sum(self, name, day, amount, is_own_date=True):
        if latest(self.people[name].sums, day).value != amount:
            self.people[name].sums.append(Mark(day, self.turn, amount, is_own_date))

    def joined_after(self, name, left, day):
        """Whether someone who is on the list on `day` began that stay after `left`."""
        person = self.people.get(name, Employee())
        starts = [m.day for m in person.on_list if m.value and not person.is_on(m.day - ONE_DAY)]
        since = max((each for each in starts if each <= day and person.is_on(each)), default=FIRST)
        return person.is_on(day) and since > max(left, FIRST)

    def cancel(self, day):
        self.cancelled_from = day

    def changes_only(self, day, rows):
        previous = max((each for each, _ in self.full_lists if each <= day), default=FIRST)
        for name, row in rows.items():
            _File(self, day, previous, None, is_full=False).read(name, row)

    def full_list(self, day, rows):
        previous = max((each for each, _ in self.full_lists if each < day), default=FIRST)
        later = sorted(each for each in self.full_lists if each[0] > day)
        before = deepcopy(self.people)
        file = _File(self, day, previous, later[0][0] if later else None, is_full=True)
        for name in sorted({*self.people, *rows}):
            file.read(name, rows.get(name))
        for name, person in self.people.items():
            for each in later:
                _put_back(person, before.get(name, Employee()), *each)
        self.full_lists.append((day, self.turn))

    # What the claims handler does.

    def register(self, name, cover, day, is_here=True):
        for other in self.death_claims(name):
            if other.day < day or (cover == "death" and other.day != day):
                raise Refused
        is_covered = (self.cover(name, day) or [None])[0] == "full"
        claim = Claim(name, cover, day, is_here=is_here)
        same = (name, cover, day, is_here)
        is_repeat = any((c.person, c.cover, c.day, c.is_here) == same for c in self.claims)
        if is_repeat or (is_here and not is_covered):
            raise Refused
        self.claims.append(claim)

    def set_status(self, claim, status):
        if status in ("paid", "upheld"):
            self._check_agrees(claim)
        claim.status = status
        if not self.death_claims(claim.person):
            for people in (self.people, *(each[0] for each in self.history)):
                if person := people.get(claim.person):
                    person.on_list = [mark._replace(is_held=False) for mark in person.on_list]

    def _check_agrees(self, claim):
        """Nothing is paid for an event after a death, nor a death before an event that is paid."""
        others = [c for c in self.claims if c.person == claim.person and c is not claim]
        if any(death.day < claim.day for death in self.death_claims(claim.person)):
            raise Refused
        if claim.cover == "death" and any(c.status == "paid" and c.day > claim.day for c in others):
            raise Refused


@dataclass
class _File:
    """A list of `day`, which speaks of the days from the previous full list to the next."""

    scheme: Scheme
    day: date
    previous: date
    next_list: date | None
    is_full: bool

    def read(self, name, row):
        person = self.scheme.people.get(name, Employee())
        if row is None:
            if person.is_on(self.day) and not self._leaves_alone(person):
                self._leave_and_return(name, self.day, is_own_date=False)
            return
        leaves_on = self._first_day_off(row)
        if leaves_on and leaves_on <= self.day:
            self._has_gone(name, person, row, leaves_on)
        elif person.is_on(self.day):
            self._stays(name, person, row, leaves_on)
        else:
            self._comes(name, person, row, leaves_on)

    def _is_usable(self, day):
        return bool(day) and self.previous <= day < (self.next_list or ANNIVERSARY)

    def _first_day_off(self, row):
        if row.left is None or row.left > LAST + 365 * ONE_DAY:
            return None
        if row.left < self.previous:
            return self.day
        return row.left + ONE_DAY if row.left + ONE_DAY < (self.next_list or date.max) else None

    def _own_joining(self, person, row):
        is_of_an_old_stay = row.joined and row.joined < (person.last_leaving(self.day) or date.min)
        return row.joined if self._is_usable(row.joined) and not is_of_an_old_stay else None

    def _has_gone(self, name, person, row, leaves_on):
        is_own = self._is_usable(row.left)
        joins_on = self._own_joining(person, row)
        if is_own and joins_on and joins_on < leaves_on and not person.is_on(row.left):
            self.scheme.join(name, joins_on, row.amount, hired=row.joined)
            self._leave(name, leaves_on)
            return
        is_left_alone = self._leaves_alone(person)
        if person.is_on(leaves_on):
            if not is_left_alone:
                self._leave_and_return(name, leaves_on, is_own)
        elif is_own and not self.next_list:
            ended = person.last_leaving(leaves_on)
            if ended and self.previous <= ended < leaves_on:
                self._put_off(person, ended, leaves_on)
        if self.is_full and person.is_on(self.day) and not is_left_alone:
            self._leave_and_return(name, self.day, is_own_date=False)

    def _stays(self, name, person, row, leaves_on):
        if not (self.next_list and self._unconfirmed(person.sums)):
            self.scheme.set_sum(name, self.day, row.amount, is_own_date=not self.is_full)
        if not (self.next_list and self._unconfirmed(person.hire_dates)):
            self._note_hire_date(person, self.day, row, is_own_date=not self.is_full)
        planned = person.next_day_off(self.day)
        if leaves_on and leaves_on < (planned or date.max):
            if not self._has_own_date_ahead(person):
                self._leave(name, leaves_on)
        elif planned and planned != leaves_on:
            is_notice = self._is_notice(latest(person.on_list, planned))
            if self.next_list:
                if is_notice and planned < self.next_list:
                    self._put_off(person, planned, leaves_on)
            elif leaves_on or (self.is_full and is_notice):
                self._put_off(person, planned, leaves_on)

    def _is_notice(self, leaving):
        """Whether a full list, up to this day, gave the leaving while it was still ahead."""
        return leaving.is_own_date and any(
            turn == leaving.turn and day <= self.day and day < leaving.day
            for day, turn in self.scheme.full_lists
        )

    def _never_left(self, person, row, leaves_on):
        ended = person.last_leaving(self.day)
        if not ended or ended < self.previous or self._own_joining(person, row):
            return False
        leaving = latest(person.on_list, ended)
        if leaves_on:
            return leaving.is_own_date and not self._leaves_alone(person)
        return self.is_full and row.joined and row.joined < ended and self._is_notice(leaving)

    def _comes(self, name, person, row, leaves_on):
        if row.joined and row.joined >= (self.next_list or ANNIVERSARY):
            return
        if self._never_left(person, row, leaves_on):
            self._put_off(person, person.last_leaving(self.day), leaves_on)
            return
        if self._leaves_alone(person):
            return
        own_day = self._own_joining(person, row)
        day = own_day or self.day
        if person.is_on(day):
            self.scheme.set_sum(name, day, row.amount)
            self._note_hire_date(person, day, row, is_own_date=True)
            if leaves_on and person.is_on(leaves_on) and not self._has_own_date_ahead(person):
                self._leave(name, leaves_on)
            return
        hired = row.joined or (None if self.is_full else NOT_GIVEN)
        self.scheme.join(name, day, row.amount, bool(own_day) or not self.is_full, hired)
        if leaves_on:
            self._leave(name, leaves_on)

    def _note_hire_date(self, person, day, row, is_own_date):
        if row.joined != person.hired(day) and (row.joined or self.is_full):
            person.hire_dates.append(Mark(day, self.scheme.turn, row.joined, is_own_date))
            if row.joined and row.joined <= day:
                person.hired_again.append(row.joined)

    def _leave_and_return(self, name, day, is_own_date):
        """Someone whose new hire date came first returns on that date."""
        person = self.scheme.people[name]
        after = self.day if self.is_full else day
        last = self.next_list or ANNIVERSARY
        hired = [each for each in person.hired_again if after < each < last and person.is_on(each)]
        was_held = {each: latest(person.on_list, each).is_held for each in hired}
        self._leave(name, day, is_own_date)
        if back := min((each for each in hired if not person.is_on(each)), default=None):
            person.on_list.append(Mark(back, self.scheme.turn, True, True, was_held[back]))

    def _leave(self, name, day, is_own_date=True):
        self.scheme.leave(name, day, is_own_date or not self.is_full, until=self.next_list)

    def _put_off(self, person, planned, leaves_on):
        was_held = latest(person.on_list, planned - ONE_DAY).is_held
        person.on_list.append(Mark(planned, self.scheme.turn, True, True, was_held))
        if leaves_on:
            person.on_list.append(Mark(leaves_on, self.scheme.turn, False, True))

    def _leaves_alone(self, person):
        """Whether this list is late, and the person has dates of their own that it did not know."""
        if self.next_list is None:
            return False
        is_borne_out = person.is_on(self.day) == person.is_on(self.next_list)
        return self._has_own_date_ahead(person) or (
            self._unconfirmed(person.on_list) and is_borne_out
        )

    def _has_own_date_ahead(self, person):
        return bool(self.next_list) and any(
            mark.is_own_date and self.day < mark.day < self.next_list for mark in person.on_list
        )

    def _unconfirmed(self, marks):
        lists = self.scheme.full_lists
        in_time = [(d, t) for d, t in lists if not any(o > d and turn < t for o, turn in lists)]
        return any(
            mark.is_own_date
            and mark.day <= self.day
            and not any(mark.day <= day <= self.day and turn > mark.turn for day, turn in in_time)
            for mark in marks
        )


def _put_back(person, before, day, turn):
    """A late list changes nothing from a later list's day on."""
    as_listed = latest(before.on_list, day, turn)
    now = latest(person.on_list, day, turn)
    was_on = bool(as_listed and as_listed.value)
    if was_on != bool(now and now.value):
        person.on_list.append(Mark(day, turn, was_on, is_held=was_on and as_listed.is_held))
    if was_on and before.hired(day, turn) != person.hired(day, turn):
        person.hire_dates.append(Mark(day, turn, before.hired(day, turn)))
    if was_on and latest(before.sums, day, turn).value != latest(person.sums, day, turn).value:
        person.sums.append(Mark(day, turn, latest(before.sums, day, turn).value))


def round_half_up(amount):
    return int(Decimal(amount).quantize(Decimal(1), ROUND_HALF_UP))
