"""The labellers and adaptation schemes that a recipe can name."""

from emg_ros.parts import Table

# A labeller is a function of (filtered takes, windowing) that returns the takes with other cues.
LABELLERS = Table(
    "labeller",
    {
        "follow": "model.edges:follow",
        "onsets": "model.holds:onsets",
        "steady": "model.holds:steady",
        "thresholds": "model.blind:thresholds",
    },
)
ADAPTATIONS = Table(
    "adaptation",
    {
        "blend": "model.blend:Blend",
        "refit": "model.refit:Refit",
        "widrow_hoff": "model.widrow_hoff:WidrowHoff",
    },
)
