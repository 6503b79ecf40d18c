"""The decoders that a recipe can name."""

from emg_ros.parts import Table

DECODERS = Table(
    "decoder",
    {
        "curves": "decoding.curves:Curves",
        "hmm": "decoding.hmm:Hmm",
        "plurality": "decoding.plurality:Plurality",
        "timing_hmm": "decoding.timing:TimingHmm",
        "vote": "decoding.vote:Vote",
    },
)
