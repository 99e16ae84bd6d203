"""Capacities, and the models that turn a deck under its loads into linear safety margins."""
