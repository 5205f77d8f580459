"""Campaigns: many runs of one scenario, with its keys dispersed."""
