"""The decoders that a recipe can name."""

from emg_ros.parts import Table

DECODERS = Table(
    "decoder",
    {
        "hmm": "decoding.hmm:Hmm",
        "vote": "decoding.vote:Vote",
    },
)
