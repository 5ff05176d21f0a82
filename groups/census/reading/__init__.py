"""Reads and checks an employer's staff list. Start at `staff_list.read_staff_list`."""
