"""An option as a workbook of live formulas, which recalculate to the same premium.

The first sheet holds the terms and totals, the second a row for each member, the third the
tables. Each formula is saved with our own figure, for viewers that do not calculate.
"""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from core.documents.spreadsheets import Formula, Styled, Workbook
from core.language_and_formats import localize
from core.messages import Refusal
from core.money import from_minor
from core.reader.progress import Progress
from groups.models import Option
from groups.quotes import offers, terms_in_words
from groups.quotes.priced_members import PricedMember, PricedMembers
from pricing.engine.group import explanation, factors_and_discounts, rating, sums
from pricing.engine.group.net_rates import net_rate

# The columns of the members' sheet. After these, each cover has four.
AGE, SEX, GROUP, AMOUNT, BASE = "DEFGH"
FIRST_COVER_COLUMN = 8
SUM, TABLE_RATE, GROSS, PREMIUM = range(4)
# The columns of a cover's row on the first sheet.
SHARE, FROM_AGE, TO_AGE, HOLDERS, NET, SUMS, PREMIUMS = "BCDEFGH"
ROWS_BETWEEN_SIZE_CHECKS = 1000


def write_workbook(book: Workbook, option: Option, progress: Progress) -> None:
    """Write the option's calculation into an empty workbook."""
    _Calculation(book, option).write(progress)


class _Calculation:
    def __init__(self, book: Workbook, option: Option) -> None:
        self.book = book
        self.option = option
        self.plan = option.plan
        self.basis = option.quote.basis.rules
        self.figures = option.price.figures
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
        self._write_heading()
        self._write_terms()
        self._write_covers()
        self._write_tables()
        self._write_members(progress)
        self._write_not_insured()

    # The first sheet

    def _write_line(self, *values: Any, style: str = "") -> None:
        self.book.write(self.front, self.row, values, style)
        self.row += 1

    def _write_term(self, key: str, label: str, value: Any, style: str = "input") -> None:
        self.cells[key] = f"{quote_sheetname(self.front.name)}!$B${self.row + 1}"
        self._write_line(label, Styled(value, style))

    def _write_heading(self) -> None:
        quote = self.option.quote
        figures = self.figures
        self._write_line(f"{quote}, {self.option.name}", style="title")
        self._write_line(offers.parties(quote)["employer"], style="bold")
        period = f"{localize(figures.start)} – {localize(figures.end)}"
        self._write_line(f"{period}; {quote.basis}; {figures.currency}", style="note")
        self._write_line(terms_in_words.summary(quote, self.plan, figures).rating, style="note")
        self._write_line(
            _("Change a blue figure, or a member's age or amount, and all follows."), style="note"
        )
        self._write_line()

    def _write_terms(self) -> None:
        factors = self.figures.factors
        rule = self.plan.sum_insured
        self._write_line(_("Terms"), " ", style="heading")
        if rule.flat:
            self._write_term("flat", _("Sum for everyone"), rule.flat, "input money")
        if rule.salary_multiple:
            period = sums.salary_period(rule, self.option.quote.census.salary_period or None)  # type: ignore[arg-type]
            self._write_term(
                "multiple", _("Multiple of yearly salary"), float(rule.salary_multiple)
            )
            self._write_term("periods", _("Salaries in a year"), 12 if period == "monthly" else 1)
        for key, label in (("floor", _("Floor")), ("cap", _("Cap"))):
            if getattr(rule, key):
                self._write_term(key, label, getattr(rule, key), "input money")
        for group, value in factors_and_discounts.resolve(
            self.plan, self.basis
        ).factors.occupation.items():
            self._write_term(
                f"group {group}", _("Occupation, risk group %(group)s") % {"group": group}, value
            )
        self._write_term("hours", _("Hours coefficient"), factors.hours)
        self._write_term("adjustment", _("Adjustment"), factors.adjustment)
        self._write_term("months", _("Term, months"), factors.months)
        self._write_term("instalment", _("Instalment factor"), factors.instalment)
        self._write_term("commission", _("Commission"), factors.commission, "input percent")
        self._write_term("admin", _("Admin loading"), factors.admin, "input percent")
        formula = "={hours}*{adjustment}*{months}/12*{instalment}/(1-{commission}-{admin})"
        others = factors_and_discounts.loading(factors.model_copy(update={"occupation": {0: 1}}), 0)
        loading = Formula(formula.format_map(self.cells), float(others))
        self._write_term("loading", _("All factors but occupation"), loading, "probability")
        self._write_line()

    def _write_covers(self) -> None:
        labels = (_("Share"), _("From age"), _("To age"), _("Members"), _("Yearly net rate"))
        self._write_line(_("Cover"), *labels, _("Sum insured"), _("Premium"), style="heading")
        first = self.row + 1
        for code, figures in self.figures.covers.items():
            cover = self.basis.covers[code]
            self.cover_rows[code] = self.row + 1
            self._write_line(
                cover.name,
                Styled(figures.share, "input percent"),
                *(Styled(age, "input") for age in cover.ages),
                Formula(f'=COUNTIF({self._cover_range(code, SUM)},">0")', figures.members),
                self._net_rate_cell(code),
                Styled(
                    Formula(f"=SUM({self._cover_range(code, SUM)})", figures.sum_insured), "money"
                ),
                Styled(
                    Formula(f"=SUM({self._cover_range(code, PREMIUM)})", figures.premium), "money"
                ),
            )
        total = Formula(
            f"=ROUND(SUM({PREMIUMS}{first}:{PREMIUMS}{self.row}),2)", self.figures.premium
        )
        self._write_line(_("Total premium"), *[None] * 6, Styled(total, "money"), style="bold")
        self._write_line()
        self._write_line(_("Source"), style="bold")
        for code in self.codes:
            self._write_line(
                self.basis.covers[code].name,
                explanation.rate_source(self.basis, code),
                style="note",
            )

    def _net_rate_cell(self, code: str) -> Styled:
        value = self.figures.covers[code].net_rate
        rates = self._cover_range(code, TABLE_RATE)
        if code not in self.tabled or self.plan.rate_as:
            rate_as = self.plan.rate_as
            age = rate_as.age if rate_as else 0
            female = rate_as is not None and rate_as.sex == "female"
            exact = net_rate(self.basis, self.plan, code, age=age, female=female) if value else 0
            return Styled(float(exact), "input probability")
        formula = f"=SUM({rates})/MAX(1,{self._cover_cell(code, HOLDERS)})"
        if self.plan.rating == "unit-by-sums":
            weighted = f"SUMPRODUCT({rates},{self._cover_range(code, SUM)})"
            formula = f"={weighted}/MAX(0.01,{self._cover_cell(code, SUMS)})"
        return Styled(Formula(formula, value), "probability")

    def _cover_cell(self, code: str, column: str) -> str:
        return f"{quote_sheetname(self.front.name)}!${column}${self.cover_rows[code]}"

    # The tables

    def _write_tables(self) -> None:
        """Write the rates by age: row n + 2 is age n, and an age outside a table is left empty."""
        headings = [_("Age")]
        parts = (_("Men"), _("Women"), _("Mean of the band") if self._band_years else "")
        for code in self.tabled:
            name = localize(self.basis.covers[code].name)
            headings += [part and f"{name}: {part.lower()}" for part in parts]
        self.book.write(self.tables, 0, headings, "heading")
        self.tables.freeze_panes(1, 1)
        oldest = max((self.basis.covers[code].ages[1] for code in self.tabled), default=-1)
        for age in range(oldest + 1):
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
                float(net_rate(self.basis, self.plan, code, age=age, female=female)),
                "input probability",
            )
            for female in (False, True)
        ]
        if not self._band_years:
            return [*rates, None]
        return [*rates, self._band_mean_cell(code, age)]

    def _band_mean_cell(self, code: str, age: int) -> Styled:
        start = age // self._band_years * self._band_years
        end = start + self._band_years
        ages = self._column_range(AGE)
        within = f'{ages},">={start}",{ages},"<{end}",{self._cover_range(code, SUM)},">0"'
        classes = self.figures.covers[code].rates
        value = next((rate.net_rate for rate in classes if start <= rate.from_age < end), 0)
        table_rates = self._cover_range(code, TABLE_RATE)
        formula = f"=SUMIFS({table_rates},{within})/MAX(1,COUNTIFS({within}))"
        return Styled(Formula(formula, value), "probability")

    def _look_up(self, code: str, offset: int | str, row: str) -> str:
        first = 1 + 3 * self.tabled.index(code)
        area = f"${xl_col_to_name(first)}$2:${xl_col_to_name(first + 2)}$122"
        return f"INDEX({quote_sheetname(self.tables.name)}!{area},{AGE}{row}+1,{offset})"

    # The members

    def _cover_column(self, code: str, part: int) -> str:
        return xl_col_to_name(FIRST_COVER_COLUMN + 4 * self.codes.index(code) + part)

    def _cover_range(self, code: str, part: int) -> str:
        return self._column_range(self._cover_column(code, part))

    def _column_range(self, letter: str) -> str:
        return f"{quote_sheetname(self.members.name)}!${letter}$2:${letter}${len(self.people) + 1}"

    def _member_headings(self) -> list[str]:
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
            f"{localize(self.basis.covers[code].name)}: {part}"
            for code in self.codes
            for part in parts
        ]
        return [*headings, _("Premium"), _("Remarks")]

    def _write_members(self, progress: Progress) -> None:
        self.members.set_row(0, 62)
        self.book.write(self.members, 0, self._member_headings(), "heading")
        self.members.freeze_panes(1, 3)
        formulas = self._member_formulas()
        base_sums = self.people.price.lines.base_sum
        for number, (person, i) in enumerate(zip(self.people, self.people.order, strict=True), 1):
            base = from_minor(base_sums[i])
            values = [
                base,
                *(v for code in self.codes for v in self._cover_values(person, code)),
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
            row = [*about, person.risk_group, self._amount_by_rule(person, base), *cells, remarks]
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

    def _amount_by_rule(self, person: PricedMember, base: Decimal) -> Decimal | None:
        rule = self.plan.sum_insured
        census = self.option.quote.census
        if rule.salary_multiple:
            if person.member:
                return person.member.salary_amount
            return from_minor(census.mean_salary or 0)
        if rule.rule == "census" and person.member:
            return person.member.sum_amount
        return None if rule.flat else base

    def _cover_values(self, person: PricedMember, code: str) -> list[Decimal | float]:
        if (holding := person.covers.get(code)) is None:
            return [0] * 4
        key = (code, person.age, person.sex)
        if key not in self.net_rates:
            rate = net_rate(
                self.basis, self.plan, code, age=person.age, female=person.sex == "female"
            )
            self.net_rates[key] = float(rate)
        return [holding.sum_insured, self.net_rates[key], holding.rate_per_mille, holding.premium]

    def _member_formulas(self) -> list[tuple[str, str]]:
        """Return the formulas of a row and their styles, with # for the row's number."""
        base = self.cells.get("flat", f"{AMOUNT}#")
        if "multiple" in self.cells:
            base = f"ROUND({base}*{self.cells['periods']}*{self.cells['multiple']},2)"
        for key, function in (("floor", "MAX"), ("cap", "MIN")):
            if key in self.cells:
                base = f"{function}({base},{self.cells[key]})"
        groups = ",".join(cell for key, cell in self.cells.items() if key.startswith("group"))
        loading = f"CHOOSE({GROUP}#,{groups})*{self.cells['loading']}"
        premiums = "+".join(f"{self._cover_column(code, PREMIUM)}#" for code in self.codes)
        covers = [formula for code in self.codes for formula in self._cover_formulas(code, loading)]
        return [(f"={base}", "money"), *covers, (f"={premiums}", "money")]

    def _cover_formulas(self, code: str, loading: str) -> list[tuple[str, str]]:
        amount, own_rate, gross = (
            f"{self._cover_column(code, part)}#" for part in (SUM, TABLE_RATE, GROSS)
        )
        table_rate = charged = self._cover_cell(code, NET)
        if code in self.tabled:
            table_rate = self._look_up(code, f'IF({SEX}#="{self.sexes["female"]}",2,1)', "#")
            if self._band_years:
                charged = self._look_up(code, 3, "#")
            elif self.plan.rating == "age" and not self.plan.rate_as:
                charged = own_rate
        youngest = self._cover_cell(code, FROM_AGE)
        oldest = self._cover_cell(code, TO_AGE)
        of_age = f"AND({AGE}#>={youngest},{AGE}#<={oldest})"
        return [
            (f"=IF({of_age},ROUND({BASE}#*{self._cover_cell(code, SHARE)},2),0)", "money"),
            (f"=IF({amount}>0,{table_rate},0)", "probability"),
            (f"=IF({amount}>0,ROUND({charged}*{loading}*1000,4),0)", "rate"),
            (f"=ROUND({amount}*{gross}/1000,2)", "money"),
        ]

    def _write_not_insured(self) -> None:
        if people := PricedMembers(self.option, show="not-insured"):
            sheet = self.book.sheet(_("Not insured"), [7, 12, 32, 6, 50])
            headings = (_("Row"), _("Staff number"), _("Full name"), _("Age"), _("Remarks"))
            self.book.write(sheet, 0, headings, "heading")
            for number, person in enumerate(people, 1):
                self.book.write(
                    sheet,
                    number,
                    (person.row, person.staff_number, person.name, person.age, person.remarks),
                )
