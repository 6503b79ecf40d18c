"""The one setting that trades steadiness for quickness. Changing it needs no new training."""

from __future__ import annotations

from dataclasses import replace

from emg_ros.decoding.table import DECODERS
from emg_ros.errors import EmgError
from emg_ros.model.model import Model
from emg_ros.model.recipe import Recipe
from emg_ros.parts import Choice

SETTING = "steadiness"


def steadied_recipe(recipe: Recipe, steadiness: float) -> Recipe:
    """Return the recipe with another steadiness: 0 is the quickest, 1 the steadiest."""
    if not any(SETTING in choice.settings for choice in recipe.decoders):
        raise EmgError(
            f"the recipe {recipe.name} has no decoder with a steadiness; "
            "leave steadiness out, or train with the default recipe"
        )
    decoders = [
        Choice(choice.name, {**choice.settings, SETTING: steadiness})
        if SETTING in choice.settings
        else choice
        for choice in recipe.decoders
    ]
    return recipe.changed(decoders=[choice.as_data() for choice in decoders])


def with_steadiness(model: Model, steadiness: float) -> Model:
    """Return the model with another steadiness. Its fingerprint stays the same."""
    recipe = steadied_recipe(model.recipe, steadiness)
    decoders = [DECODERS.build(choice) for choice in recipe.decoders]
    for new, old in zip(decoders, model.decoders, strict=True):
        new.set_state(old.get_state())
    return replace(model, recipe=recipe, decoders=decoders)
