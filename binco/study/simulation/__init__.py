"""Simulated data beyond the plain networks: departures from them, and a user's own network."""
