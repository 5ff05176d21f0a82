"""The whole book, across groups and banks."""
