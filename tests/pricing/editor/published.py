"""An invented life table, written out in the layouts that statistical offices use."""

import io

import xlsxwriter

AGES = range(101)


def qx(age, sex="male", year=2020):
    """Invented: a Makeham curve, lower for women, that falls by 1% a year."""
    rate = (0.0005 + 0.00004 * 1.095**age) * (0.6 if sex == "female" else 1)
    return round(rate * 0.99 ** (year - 2020), 6)


def expected(sex, year=2020):
    return tuple(qx(age, sex, year) for age in AGES)


def life_table(sex, year=2020):
    """Return a row for each age, by symbol."""
    alive = 100_000
    rows = []
    for age in AGES:
        rate = qx(age, sex, year)
        deaths = round(alive * rate)
        rows.append(
            {
                "x": age,
                "mx": round(rate / (1 - rate / 2), 6),
                "qx": rate,
                "px": round(1 - rate, 6),
                "lx": alive,
                "dx": deaths,
                "Lx": alive - deaths // 2,
                "ex": round(75.5 - 0.73 * age, 2),
            }
        )
        alive -= deaths
    return rows


def pick(row, symbols):
    return [row[symbol] for symbol in symbols.split()]


def side_by_side(year=2020):
    return zip(life_table("male", year), life_table("female", year), strict=True)


def as_csv(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows)


def as_workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return content.getvalue()


def ons_rows(year=2020, label_at=0):
    """Each sex has its own ages, under a label that stands `label_at` columns into its block."""
    symbols = "x mx qx lx dx ex"
    labels = [""] * 13
    labels[label_at] = "Males"
    labels[7 + label_at] = "Females"
    headings = ["age", "mx", "qx", "lx", "dx", "ex"]
    return [
        [f"National life tables, Ruritania, period expectation of life, {year}"],
        ["This worksheet contains two tables, side by side, for males and for females."],
        [],
        labels,
        [*headings, "", *headings],
        *([*pick(men, symbols), "", *pick(women, symbols)] for men, women in side_by_side(year)),
    ]


def ons():
    notes = [["Notation"], ["qx", "is the mortality rate"], ["lx", "is the number of survivors"]]
    return as_workbook({"Notation": notes, "2020": ons_rows(2020), "2019": ons_rows(2019)})


def social_security_page():
    headings = ["Death probability a", "Number of lives b", "Life expectancy"]
    rows = [
        ["Period Life Table, 2020"],
        ["Exact age", "Male", "", "", "Female"],
        ["", *headings, *headings],
    ]
    for pair in side_by_side():
        cells = [(f"{row['qx']:.6f}", f'"{row["lx"]:,}"', row["ex"]) for row in pair]
        rows.append([pair[0]["x"], *cells[0], *cells[1]])
    return as_csv([*rows, ["a Probability of dying within one year."], ["b Out of 100000."]])


def social_security_file():
    rows = [
        ["Ruritanian life table functions and actuarial functions at 2.3 percent interest"],
        ["Males"],
        ["", "", "", "", "", "", "o"],
        ["Year", "x", "q(x)", "l(x)", "d(x)", "L(x)", "e(x)"],
    ]
    for year in (2019, 2020):
        rows += [[year, *pick(row, "x qx lx dx Lx ex")] for row in life_table("male", year)]
    return as_csv(rows)


def mortality_database(sex):
    title = f"Ruritania, Life tables (period 1x1), {sex.title()}s\tLast modified: 01 Jan 2024; v6"
    rows = [["Year", "Age", "mx", "qx", "lx", "dx", "Lx", "ex"]]
    for year in (2018, 2019, 2020):
        rows += [[year, *pick(row, "x mx qx lx dx Lx ex")] for row in life_table(sex, year)]
        rows[-1][1] = "100+"
    return "\n".join([title, "", *("".join(f"{cell:>10}" for cell in row) for row in rows)])


def derzhstat(places=("",)):
    """The sexes follow one another, and so do the town and the country, which is a year behind."""
    rows = [
        ["Таблиця смертності та середньої очікуваної тривалості життя (вигадана)"],
        [
            "Вік (років)",
            "Число осіб, які доживають до віку х років",
            "Число померлих у віці х років",
            "Імовірність померти у віці х років",
            "Імовірність дожити до віку х+1",
            "Число живущих у віці х років",
            "Середня очікувана тривалість життя",
        ],
        ["А", 1, 2, 3, 4, 5, 6],
    ]
    for behind, place in enumerate(places):
        rows.append([place])
        for title, sex in (("Обидві статі", "female"), ("Чоловіки", "male"), ("Жінки", "female")):
            year = 2010 if title == "Обидві статі" else 2020 - behind
            rows.append([title])
            rows += [pick(row, "x lx dx qx px Lx ex") for row in life_table(sex, year)]
            rows[-1][0] = "100 і старше"
    return as_csv(rows, ";").replace(".", ",").encode("windows-1251")
