"""Classifiers that read a row as a waveform, and how they learn its shape."""

from __future__ import annotations

from collections.abc import Sequence

from emg_ros.arrays import Floats
from emg_ros.classifiers.base import Classifier
from emg_ros.features.base import Feature, Reduction
from emg_ros.features.transforms import Samples


class SignalClassifier(Classifier):
    """Unless `channels` is set before `fit`, each feature is a channel that holds one sample."""

    channels: int | None = None
    channels_: int

    def _learn_shape(self, features: Floats) -> Floats:
        self.channels_ = self.channels or features.shape[1]
        return self._signals(features)

    def _signals(self, features: Floats) -> Floats:
        """Return rows x channels x samples."""
        return features.reshape(len(features), self.channels_, -1)


def describe_rows(
    classifier: object, features: Sequence[Feature], reductions: Sequence[Reduction]
) -> None:
    """Tell a classifier that reads waveforms when its rows are whole windows."""
    plain = len(features) == 1 and not reductions
    if plain and isinstance(classifier, SignalClassifier) and isinstance(features[0], Samples):
        classifier.channels = getattr(features[0], "channels_", None)
