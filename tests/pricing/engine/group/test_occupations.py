"""Job titles, invented here, and the risk groups that their words suggest."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.engine import Lives, Refusal, load_basis, parse_plan, price_group
from pricing.engine.group.job_risk_groups import JobList, ListedJob, shipped_jobs, shipped_list
from pricing.engine.group.word_stems import job_key

TITLES = {
    4: "Гірник підземний 4 розряду; ГІРНИК ОЧИСНОГО ВИБОЮ; Гірниця; Шахтарка; Бригадир гірників;"
    " Электрослесарь подземный; Горнорабочий 3-го разряда; Горнорабочая; Майстер гірничий;"
    " Помічник гірничого майстра; Машиніст підземних установок; Шахтёр; Водолаз 1 класу;"
    " Монтажник - висотник; Coal miners; Underground electrician; Firemen; Інженер-вибуховик",
    3: "Водій; Водійка; Водії; Водій директора; Водій-експедитор; Бухгалтер/водій; Водитель;"
    " Boдій; Електрогазозварник 5 р.; Зварювальниця; Электрогазосварщица; Помічник машиніста;"
    " Машиністка крана; Старший охоронець; Помічник охоронця; Інженер-електрик; Монтажник;"
    " HGV Driver; Driver to the director; Security Guards; Водій навантажувача",
    2: "Інженерка; Інженер з охорони праці; Продавчиня; Прибиральниця; Уборщица; Кухарка;"
    " Повариха; Автослюсар; Кассирша; Лікарка; Mining engineer; Інженер з пожежної безпеки",
    1: "Бухгалтер шахти; Бухгалтерка; Бухгалтер підземної дільниці; Диспетчер водіїв;"
    " Менеджер по роботі з водіями; Інженер-програміст; Software Engineer; Data miner;"
    " Driver manager; Manager of drivers; Pilot project manager; Учителька; Учительница",
    0: "Оператор очищення води; Фахівець з охорони праці; Шахта; Водолій; Minerals buyer; 7111; -",
}


@pytest.mark.parametrize(
    ("title", "group"),
    [(title, group) for group, titles in TITLES.items() for title in titles.split("; ")],
)
def test_a_title_suggests_a_group_by_its_words(title, group):
    assert shipped_list().group_of(title) == group


def test_every_shipped_name_suggests_its_own_group():
    for job in shipped_jobs():
        for name in (job.name_en, job.name_uk, *job.other_names):
            assert shipped_list().group_of(name) == job.risk_group, name


def test_a_jobs_own_name_wins_over_anothers_synonym():
    jobs = JobList([ListedJob(4, "Miner", "Шахтар", ("гірник",)), ListedJob(3, "—", "Гірник")])
    assert jobs.group_of("Гірник 2 розряду") == 3


@given(st.text(max_size=60))
def test_any_text_has_a_group_or_none(title):
    assert shipped_list().group_of(title) in range(5)


@given(st.sampled_from(shipped_jobs()), st.integers(1, 8), st.sampled_from([str.upper, str.lower]))
def test_a_grade_and_the_letter_case_do_not_make_another_job(job, grade, case):
    assert job_key(case(f"{job.name_uk} {grade}-го розряду")) == job_key(job.name_uk)


def priced(terms, **columns):
    count = len(columns["job"])
    lives = Lives(age=np.full(count, 40), female=np.zeros(count, dtype=bool), **columns)
    plan = parse_plan({"start": "2027-01-01", "sum_insured": {"flat": 1000}, **terms})
    return price_group(lives, plan, load_basis("ua-2023"))


def test_a_members_own_group_wins_and_then_the_higher_of_the_jobs_and_the_categorys():
    price = priced(
        {
            "occupation_group": 2,
            "occupation_by_job": {"Водій 1 класу": 3, "Юрист": 1},
            "occupation_by_category": {"Підземні": 4, "Офіс": 1},
        },
        job=["Водій", "Водій", "водійка ІІ класу", "Юрист", "Водолаз"],
        category=["Підземні", "Підземні", "Офіс", "", ""],
        risk_group=np.array([1, 0, 0, 0, 0]),
    )
    assert price.lines.risk_group.tolist() == [1, 4, 3, 1, 2]


def test_only_the_insured_are_counted_as_below_their_jobs_group():
    price = priced({}, job=["Miner", "Miner", "Diver"], left=np.array([False, True, True]))
    assert [(job.job, job.members) for job in price.figures.underrated_jobs] == [("Miner", 1)]


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({"Водій": 5}, "one of 1, 2, 3, 4"),
        ({" ": 2}, "A job title is empty"),
        ({"Водій 1 класу": 3, "Водій 2 класу": 2}, "are one job"),
    ],
)
def test_groups_by_job_that_cannot_be_applied_are_refused(groups, cause):
    with pytest.raises(Refusal, match=cause):
        priced({"occupation_by_job": groups}, job=["Водій"])
