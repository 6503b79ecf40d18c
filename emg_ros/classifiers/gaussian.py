"""One Gaussian for each class."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emg_ros.arrays import Array, Floats
from emg_ros.classifiers.base import Classifier, softmax
from emg_ros.classifiers.rows import in_batches
from emg_ros.errors import EmgError
from emg_ros.features.reductions import Standardise
from emg_ros.settings import Setting

MOST_FEATURES = 1000


class Gaussians(Classifier):
    """The densities, over standardised features, that `Gaussian` and `Mixture` share."""

    means_: Floats  # Classes x features.
    whiteners_: Floats  # Classes x features x features.
    bias_: Floats

    def _standardised(self, features: Floats) -> Floats:
        if features.shape[1] > MOST_FEATURES:
            raise EmgError(
                f"a Gaussian cannot be fitted to {features.shape[1]} features, only to "
                f"{MOST_FEATURES}; add the reduction pca"
            )
        scaler = Standardise().fit(features)
        self.centre_, self.scale_ = scaler.mean_, scaler.scale_
        return scaler.transform(features)

    def _place(self, means: Floats, covariances: Floats, priors: Floats | float = 1.0) -> None:
        self.means_ = means
        self.whiteners_, half_log_determinants = whitening(covariances)
        self.bias_ = np.log(priors) - half_log_determinants

    def _posteriors(self, rows: Floats) -> Floats:
        def distances(batch: Floats) -> Floats:
            white = (batch - self.means_[:, None]) @ self.whiteners_
            return np.einsum("crf,crf->rc", white, white)

        return softmax(self.bias_ - 0.5 * in_batches(distances, rows, self.means_.size))

    def predict_proba(self, features: Floats) -> Floats:
        return self._posteriors((features - self.centre_) * self.scale_)


@dataclass
class Gaussian(Gaussians):
    """The class whose own Gaussian makes the row most likely (Cowley and Shimomura)."""

    factors: Annotated[
        int | None,
        Setting("If given, a covariance is this many factors plus a diagonal.", low=0, high=100),
    ] = None
    pooling: Annotated[
        float, Setting("The share of each covariance that is the classes' average.", low=0, high=1)
    ] = 0.0

    def fit(self, features: Floats, classes: Array) -> Gaussian:
        self.classes_, rows = np.unique(classes), self._standardised(features)
        groups = [rows[classes == each] for each in self.classes_]
        means = np.array([group.mean(axis=0) for group in groups])
        covariances = [self._covariance(g - mean) for g, mean in zip(groups, means, strict=True)]
        pooled = self.pooling * np.mean(covariances, axis=0)
        self._place(means, (1 - self.pooling) * np.array(covariances) + pooled)
        return self

    def _covariance(self, centred: Floats) -> Floats:
        covariance = centred.T @ centred / len(centred)
        spread = np.sqrt(np.diag(covariance))
        varied = np.flatnonzero(spread > 1e-9)
        if self.factors is None or self.factors >= len(varied):
            return covariance
        correlation = np.eye(len(spread))
        if self.factors:
            scores = centred[:, varied] / spread[varied]
            correlation[np.ix_(varied, varied)] = _factor_analysis(scores, self.factors)
        return correlation * np.outer(spread, spread)


def whitening(covariances: Floats) -> tuple[Floats, Floats]:
    """Return each W for which x W has unit covariance, and half of each log-determinant.

    The signals have a variance of about 1. A small ridge stands in where they have none.
    """
    ridge = 1e-6 * np.diagonal(covariances, axis1=1, axis2=2) + 1e-10
    powers, axes = np.linalg.eigh(covariances + ridge[..., None] * np.eye(ridge.shape[1]))
    powers = np.maximum(powers, 1e-10)
    return axes / np.sqrt(powers)[:, None], 0.5 * np.log(powers).sum(axis=1)


def _factor_analysis(scores: Floats, factors: int) -> Floats:
    from sklearn.decomposition import FactorAnalysis
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # Every round gives a valid covariance.
        analysis = FactorAnalysis(min(factors, len(scores)), max_iter=200, svd_method="lapack")
        return analysis.fit(scores).get_covariance()
