"""Nastran bulk data: `cards` splits a deck, `mesh` and `model` read the cards."""
