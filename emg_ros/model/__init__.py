"""Recipes, training, adaptation, the model file and the stream."""
