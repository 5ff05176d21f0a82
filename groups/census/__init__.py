"""Staff lists: reading, storing, and turning them into the engine's arrays."""
