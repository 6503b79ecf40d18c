"""Measuring how good a recipe is, on recordings that it was not trained on."""
