"""Database tools: bulk writes, revisions and locks, snapshots, and indexes for search."""
