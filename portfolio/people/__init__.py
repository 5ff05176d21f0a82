"""People whose records contradict each other, or were once taken for someone else's."""
