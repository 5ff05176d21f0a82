"""One workflow for all uploads: `workflow` has the steps, and `kinds` how to add a kind."""
