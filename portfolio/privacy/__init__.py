"""What is held on a person: who read their health information, its export, and its removal."""
