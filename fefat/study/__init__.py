"""Fitting, tuning and sweeping. These work on callables, and know nothing of case files."""
