"""An option as a workbook of live formulas, which recalculate to the same premium.

The first sheet holds the terms and totals, the second a row for each member, the third the
tables. Each formula is saved with our own figure, for viewers that do not calculate.
"""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from core.documents.spreadsheets import Formula, Styled, Workbook
from core.language import localize
from core.messages import Refusal
from core.money import from_minor
from core.reader.progress import Progress
from groups.models import Option
from groups.quotes import labels, offers
from groups.quotes.priced_members import PricedMember, PricedMembers
from pricing.engine.group import rating, sums, terms, working
from pricing.engine.group.net_rates import net_rate

AGE, SEX, GROUP, AMOUNT, BASE = "D", "E", "F", "G", "H"
FIRST_COVER_COLUMN = 8
SUM, TABLE_RATE, GROSS, PREMIUM = range(4)
SHARE, FROM_AGE, TO_AGE, HOLDERS, NET, SUMS, PREMIUMS = "BCDEFGH"
ROWS_BETWEEN_SIZE_CHECKS = 1000


def write_workbook(book: Workbook, option: Option, progress: Progress) -> None:
    _Calculation(book, option).write(progress)


class _Calculation:
    def __init__(self, book: Workbook, option: Option) -> None:
        self.book, self.option, self.plan = book, option, option.plan
        self.basis, self.figures = option.quote.basis.rules, option.price.figures
        self.people = PricedMembers(option, show="insured")
        self.codes = list(self.figures.covers)
        self.tabled = [code for code in self.codes if self.basis.covers[code].table]
        self.front = book.sheet(_("Quote"), [44, 14, 10, 10, 11, 16, 20, 18])
        widths = [7, 12, 32, 6, 6, 8, 15, 15, *[15] * (4 * len(self.codes)), 15, 60]
        self.members = book.sheet(_("Members"), widths)
        self.tables = book.sheet(_("Rates"), [8, *[18] * (3 * len(self.tabled))])
        self.row = 0
        self.cells: dict[str, str] = {}
        self.cover_rows: dict[str, int] = {}
        self.net_rates: dict[tuple[str, int, str], float] = {}
        self.sexes = {"male": _("M"), "female": _("F")}

    def write(self, progress: Progress) -> None:
        self._heading()
        self._terms()
        self._covers()
        self._tables()
        self._members(progress)
        self._not_insured()

    # The first sheet

    def _line(self, *values: Any, style: str = "") -> None:
        self.book.write(self.front, self.row, values, style)
        self.row += 1

    def _term(self, key: str, label: str, value: Any, style: str = "input") -> None:
        self.cells[key] = f"{quote_sheetname(self.front.name)}!$B${self.row + 1}"
        self._line(label, Styled(value, style))

    def _heading(self) -> None:
        quote, figures = self.option.quote, self.figures
        self._line(f"{quote}, {self.option.name}", style="title")
        self._line(offers.parties(quote)["employer"], style="bold")
        period = f"{localize(figures.start)} – {localize(figures.end)}"
        self._line(f"{period}; {quote.basis}; {figures.currency}", style="note")
        self._line(labels.summary(quote, self.plan, figures).rating, style="note")
        self._line(
            _("Change a blue figure, or a member's age or amount, and all follows."), style="note"
        )
        self._line()

    def _terms(self) -> None:
        factors, rule = self.figures.factors, self.plan.sum_insured
        self._line(_("Terms"), " ", style="heading")
        if rule.flat:
            self._term("flat", _("Sum for everyone"), rule.flat, "input money")
        if rule.salary_multiple:
            period = sums.salary_period(rule, self.option.quote.census.salary_period or None)  # type: ignore[arg-type]
            self._term("multiple", _("Multiple of yearly salary"), float(rule.salary_multiple))
            self._term("periods", _("Salaries in a year"), 12 if period == "monthly" else 1)
        for key, label in (("floor", _("Floor")), ("cap", _("Cap"))):
            if getattr(rule, key):
                self._term(key, label, getattr(rule, key), "input money")
        for group, value in terms.resolve(self.plan, self.basis).factors.occupation.items():
            self._term(
                f"group {group}", _("Occupation, risk group %(group)s") % {"group": group}, value
            )
        self._term("hours", _("Hours coefficient"), factors.hours)
        self._term("adjustment", _("Adjustment"), factors.adjustment)
        self._term("months", _("Term, months"), factors.months)
        self._term("instalment", _("Instalment factor"), factors.instalment)
        self._term("commission", _("Commission"), factors.commission, "input percent")
        self._term("admin", _("Admin loading"), factors.admin, "input percent")
        formula = "={hours}*{adjustment}*{months}/12*{instalment}/(1-{commission}-{admin})"
        others = terms.loading(factors.model_copy(update={"occupation": {0: 1}}), 0)
        loading = Formula(formula.format_map(self.cells), float(others))
        self._term("loading", _("All factors but occupation"), loading, "probability")
        self._line()

    def _covers(self) -> None:
        labels = (_("Share"), _("From age"), _("To age"), _("Members"), _("Yearly net rate"))
        self._line(_("Cover"), *labels, _("Sum insured"), _("Premium"), style="heading")
        first = self.row + 1
        for code, figures in self.figures.covers.items():
            cover = self.basis.covers[code]
            self.cover_rows[code] = self.row + 1
            self._line(
                cover.name,
                Styled(figures.share, "input percent"),
                *(Styled(age, "input") for age in cover.ages),
                Formula(f'=COUNTIF({self._range(code, SUM)},">0")', figures.members),
                self._mean(code),
                Styled(Formula(f"=SUM({self._range(code, SUM)})", figures.sum_insured), "money"),
                Styled(Formula(f"=SUM({self._range(code, PREMIUM)})", figures.premium), "money"),
            )
        total = Formula(
            f"=ROUND(SUM({PREMIUMS}{first}:{PREMIUMS}{self.row}),2)", self.figures.premium
        )
        self._line(_("Total premium"), *[None] * 6, Styled(total, "money"), style="bold")
        self._line()
        self._line(_("Source"), style="bold")
        for code in self.codes:
            self._line(self.basis.covers[code].name, working.credit(self.basis, code), style="note")

    def _mean(self, code: str) -> Styled:
        value, rates = self.figures.covers[code].net_rate, self._range(code, TABLE_RATE)
        if code not in self.tabled or self.plan.rate_as:
            age, sex = (
                (self.plan.rate_as.age, self.plan.rate_as.sex) if self.plan.rate_as else (0, "")
            )
            exact = (
                net_rate(self.basis, self.plan, code, age=age, female=sex == "female")
                if value
                else 0
            )
            return Styled(float(exact), "input probability")
        formula = f"=SUM({rates})/MAX(1,{self._cover(code, HOLDERS)})"
        if self.plan.rating == "unit-by-sums":
            formula = (
                f"=SUMPRODUCT({rates},{self._range(code, SUM)})/MAX(0.01,{self._cover(code, SUMS)})"
            )
        return Styled(Formula(formula, value), "probability")

    def _cover(self, code: str, column: str) -> str:
        return f"{quote_sheetname(self.front.name)}!${column}${self.cover_rows[code]}"

    # The tables

    def _tables(self) -> None:
        """Row n + 2 is age n. An age outside a table is left empty."""
        headings = [_("Age")]
        parts = (_("Men"), _("Women"), _("Mean of the band") if self._band_years else "")
        for code in self.tabled:
            name = localize(self.basis.covers[code].name)
            headings += [part and f"{name}: {part.lower()}" for part in parts]
        self.book.write(self.tables, 0, headings, "heading")
        self.tables.freeze_panes(1, 1)
        for age in range(
            max((self.basis.covers[code].ages[1] for code in self.tabled), default=-1) + 1
        ):
            rates = [cell for code in self.tabled for cell in self._table_cells(code, age)]
            self.book.write(self.tables, age + 1, [age, *rates])

    @property
    def _band_years(self) -> int:
        return 0 if self.plan.rate_as else rating.BAND_YEARS.get(self.plan.rating, 0)

    def _table_cells(self, code: str, age: int) -> list[Any]:
        table = self.basis.tables[self.basis.covers[code].table or ""]
        cover = self.basis.covers[code]
        if age not in table.ages or (
            cover.accelerated and not cover.ages[0] <= age <= cover.ages[1]
        ):
            return [None] * 3
        rates = [
            Styled(
                float(net_rate(self.basis, self.plan, code, age=age, female=f)), "input probability"
            )
            for f in (False, True)
        ]
        if not self._band_years:
            return [*rates, None]
        start, ages = age // self._band_years * self._band_years, self._column_range(AGE)
        within = (
            f'{ages},">={start}",{ages},"<{start + self._band_years}",{self._range(code, SUM)},">0"'
        )
        classes = self.figures.covers[code].rates
        value = next(
            (c.net_rate for c in classes if start <= c.from_age < start + self._band_years), 0
        )
        formula = f"=SUMIFS({self._range(code, TABLE_RATE)},{within})/MAX(1,COUNTIFS({within}))"
        return [*rates, Styled(Formula(formula, value), "probability")]

    def _look_up(self, code: str, offset: int | str, row: str) -> str:
        first = 1 + 3 * self.tabled.index(code)
        area = f"${xl_col_to_name(first)}$2:${xl_col_to_name(first + 2)}$122"
        return f"INDEX({quote_sheetname(self.tables.name)}!{area},{AGE}{row}+1,{offset})"

    # The members

    def _letter(self, code: str, part: int) -> str:
        return xl_col_to_name(FIRST_COVER_COLUMN + 4 * self.codes.index(code) + part)

    def _range(self, code: str, part: int) -> str:
        return self._column_range(self._letter(code, part))

    def _column_range(self, letter: str) -> str:
        return f"{quote_sheetname(self.members.name)}!${letter}$2:${letter}${len(self.people) + 1}"

    def _members(self, progress: Progress) -> None:
        amount = _("Salary") if self.plan.sum_insured.salary_multiple else _("Amount by the rule")
        headings = [
            _("Row"),
            _("Staff number"),
            _("Full name"),
            _("Age"),
            _("Sex"),
            _("Risk group"),
        ]
        headings += [amount, _("Sum insured")]
        parts = (_("sum"), _("net rate"), _("rate, ‰"), _("premium"))
        headings += [
            f"{localize(self.basis.covers[c].name)}: {part}" for c in self.codes for part in parts
        ]
        self.members.set_row(0, 62)
        self.book.write(self.members, 0, [*headings, _("Premium"), _("Remarks")], "heading")
        self.members.freeze_panes(1, 3)
        formulas, base_sums = self._member_formulas(), self.people.price.lines.base_sum
        for number, (person, i) in enumerate(zip(self.people, self.people.order, strict=True), 1):
            base = from_minor(base_sums[i])
            values = [
                base,
                *(v for code in self.codes for v in self._values(person, code)),
                person.premium,
            ]
            cells = [
                Styled(Formula(text.replace("#", str(number + 1)), value or 0), style)
                for (text, style), value in zip(formulas, values, strict=True)
            ]
            about = (
                person.row,
                person.staff_number,
                person.name,
                person.age,
                self.sexes[person.sex],
            )
            remarks = "; ".join(map(localize, person.remarks))
            row = [*about, person.risk_group, self._amount(person, base), *cells, remarks]
            self.book.write(self.members, number, row)
            progress(number / len(self.people))
            if number % ROWS_BETWEEN_SIZE_CHECKS == 0:
                self._check_size(rows_written=number)

    def _check_size(self, *, rows_written: int) -> None:
        """Refuse a workbook that will be too large now, and not after minutes of writing it."""
        if not self.book.will_fit(self.members, share_written=rows_written / len(self.people)):
            raise Refusal(
                "The formulas for %(members)s members would pass the 2 GB that a sheet of an XLSX"
                " file holds. Export the option's members instead: that list has no formulas.",
                members=Decimal(len(self.people)),
            )

    def _amount(self, person: PricedMember, base: Decimal) -> Decimal | None:
        rule, census = self.plan.sum_insured, self.option.quote.census
        if rule.salary_multiple:
            return (
                person.member.salary_amount
                if person.member
                else from_minor(census.mean_salary or 0)
            )
        if rule.rule == "census" and person.member:
            return person.member.sum_amount
        return None if rule.flat else base

    def _values(self, person: PricedMember, code: str) -> list[Decimal | float]:
        if (held := person.covers.get(code)) is None:
            return [0] * 4
        key = (code, person.age, person.sex)
        if key not in self.net_rates:
            rate = net_rate(
                self.basis, self.plan, code, age=person.age, female=person.sex == "female"
            )
            self.net_rates[key] = float(rate)
        return [held.sum_insured, self.net_rates[key], held.rate_per_mille, held.premium]

    def _member_formulas(self) -> list[tuple[str, str]]:
        """The formulas of a row and their styles, with # for the row's number."""
        base = self.cells.get("flat", f"{AMOUNT}#")
        if "multiple" in self.cells:
            base = f"ROUND({base}*{self.cells['periods']}*{self.cells['multiple']},2)"
        for key, function in (("floor", "MAX"), ("cap", "MIN")):
            if key in self.cells:
                base = f"{function}({base},{self.cells[key]})"
        groups = ",".join(cell for key, cell in self.cells.items() if key.startswith("group"))
        loading = f"CHOOSE({GROUP}#,{groups})*{self.cells['loading']}"
        premiums = "+".join(f"{self._letter(code, PREMIUM)}#" for code in self.codes)
        covers = [formula for code in self.codes for formula in self._cover_formulas(code, loading)]
        return [(f"={base}", "money"), *covers, (f"={premiums}", "money")]

    def _cover_formulas(self, code: str, loading: str) -> list[tuple[str, str]]:
        amount, own, gross = (f"{self._letter(code, part)}#" for part in (SUM, TABLE_RATE, GROSS))
        table_rate = charged = self._cover(code, NET)
        if code in self.tabled:
            table_rate = self._look_up(code, f'IF({SEX}#="{self.sexes["female"]}",2,1)', "#")
            if self._band_years:
                charged = self._look_up(code, 3, "#")
            elif self.plan.rating == "age" and not self.plan.rate_as:
                charged = own
        of_age = f"AND({AGE}#>={self._cover(code, FROM_AGE)},{AGE}#<={self._cover(code, TO_AGE)})"
        return [
            (f"=IF({of_age},ROUND({BASE}#*{self._cover(code, SHARE)},2),0)", "money"),
            (f"=IF({amount}>0,{table_rate},0)", "probability"),
            (f"=IF({amount}>0,ROUND({charged}*{loading}*1000,4),0)", "rate"),
            (f"=ROUND({amount}*{gross}/1000,2)", "money"),
        ]

    def _not_insured(self) -> None:
        if people := PricedMembers(self.option, show="not-insured"):
            sheet = self.book.sheet(_("Not insured"), [7, 12, 32, 6, 50])
            headings = (_("Row"), _("Staff number"), _("Full name"), _("Age"), _("Remarks"))
            self.book.write(sheet, 0, headings, "heading")
            for number, p in enumerate(people, 1):
                self.book.write(sheet, number, (p.row, p.staff_number, p.name, p.age, p.remarks))
