"""Who is covered when: members' events, and what a change would do to them."""
