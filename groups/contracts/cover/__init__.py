"""Who is covered when: members' events, and what a change would do to them.

Read it in this order. A member's `state` is a dict, and each event patches it from one day on.
`timeline` folds the events into spans of cover, and a `roster` loads them for a contract. One of
the `proposals` adds events in memory and prices the difference, with one of `member_changes` for
each person. It takes from `matching` who a row is, and from `joiners_and_rises` what they are
accepted for.
"""
