"""Vehicles, the load cases that the rules make of them, and their layouts on the deck."""
