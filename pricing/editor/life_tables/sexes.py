"""A file that holds one sex's rates: they serve for both sexes, or replace that sex's alone."""

from core.messages import Message, Refusal
from core.reader.schema import Question
from pricing.editor.life_tables.symbols import BOTH, FEMALE, MALE
from pricing.engine.tables import PublishedTable

USES = {
    BOTH: Message("For both sexes"),
    MALE: Message("For men only: keep the table's rates for women"),
    FEMALE: Message("For women only: keep the table's rates for men"),
}
HOLDS = {
    MALE: Message("The file holds rates for men only."),
    FEMALE: Message("The file holds rates for women only."),
}


def question(only_sex: str) -> Question:
    """Ask whose rates the file is to replace."""
    text = Message("%(holds)s How are they to be used?", holds=HOLDS[only_sex])
    return Question("use_for", text, [(use, USES[use]) for use in (BOTH, only_sex)])


def notes(only_sex: str, use_for: str) -> list[Message]:
    """Say what was done with one sex's rates."""
    if use_for in (MALE, FEMALE):
        return [Message("The other sex keeps the rates that the table had.")]
    if only_sex:
        text = Message(
            "%(holds)s They are used for both sexes, until you upload the other sex's file"
            " for that sex only.",
            holds=HOLDS[only_sex],
        )
        return [text]
    return []


def merged(
    new: PublishedTable, old: PublishedTable | None, only_sex: str, use_for: str
) -> PublishedTable:
    """Return the table to store: with `use_for` one sex, the other's values are the old ones."""
    if use_for not in (MALE, FEMALE):
        return new
    if only_sex not in ("", use_for):
        raise Refusal("%(cause)s", field="use_for", cause=HOLDS[only_sex])
    if old is None or old.ages != new.ages or old.given.keys() != new.given.keys():
        raise Refusal(
            "One sex's rates can replace only those of a table with the same ages and columns."
            " Use this file for both sexes, and then upload the other sex's.",
            field="use_for",
        )
    men, women = (new, old) if use_for == MALE else (old, new)
    values = {key: (men.given[key][0], women.given[key][1]) for key in new.given}
    return PublishedTable(first=new.first, **values)
