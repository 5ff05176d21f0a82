"""Database tools: bulk writes, revisions and locks, snapshots, search indexes, and typed JSON."""
