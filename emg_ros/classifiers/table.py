"""The classifiers that a recipe can name."""

from __future__ import annotations

from emg_ros.errors import EmgError
from emg_ros.parts import Table

CLASSIFIERS = Table(
    "classifier",
    {
        "ar": "classifiers.autoregressive:Autoregressive",
        "exponential_bayes": "classifiers.bayes:ExponentialBayes",
        "gaussian": "classifiers.gaussian:Gaussian",
        "gmm": "classifiers.mixture:Mixture",
        "histogram_bayes": "classifiers.bayes:HistogramBayes",
        "iterative_scaling": "classifiers.scaling:IterativeScaling",
        "lda": "classifiers.lda:Lda",
        "neighbour": "classifiers.neighbour:Neighbour",
        "student": "classifiers.student:Student",
        "svm": "classifiers.svm:Svm",
        "threshold": "classifiers.threshold:Threshold",
    },
)


def register_classifier(name: str, classifier: type) -> None:
    """Let recipes name a subclass of Classifier."""
    needed = "fit", "predict_proba", "get_state", "set_state"
    if not isinstance(classifier, type) or not all(hasattr(classifier, each) for each in needed):
        raise EmgError(
            f"{classifier!r:.60} cannot be saved as arrays; give a subclass of emg_ros.Classifier"
        )
    CLASSIFIERS.add(name, classifier)
