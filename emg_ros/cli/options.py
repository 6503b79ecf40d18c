"""The options that choose a recipe."""

from __future__ import annotations

import argparse

from emg_ros.model.recipe import Recipe, load_recipe, shipped_recipes
from emg_ros.model.steadiness import steadied_recipe


def add_recipe_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--recipe",
        default="default",
        metavar="NAME_OR_YAML",
        help=f"a YAML file, or one of {', '.join(shipped_recipes())}",
    )
    add_window_arguments(parser)


def add_window_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--window-ms", type=float, metavar="N", help="instead of the recipe's")
    parser.add_argument("--step-ms", type=float, metavar="N", help="instead of the recipe's")


def add_steadiness_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--steadiness", type=float, metavar="N", help="from 0, quickest, to 1, steadiest"
    )


def chosen_recipe(name: str, args: argparse.Namespace) -> Recipe:
    recipe = load_recipe(name).changed(window_ms=args.window_ms, step_ms=args.step_ms)
    steadiness = getattr(args, "steadiness", None)  # Not every verb offers it.
    return recipe if steadiness is None else steadied_recipe(recipe, steadiness)
