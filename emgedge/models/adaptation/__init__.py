"""Adapting a model that was pretrained on other people to a new wearer.

Reading a model file imports this package, so it names only what needs no scikit-learn.
"""

from emgedge.models.adaptation.class_moments import ClassMoments, measure_moments

NETWORKS = ("mlp", "lstm", "rllgmn")
"""On a sequence, these models need no class moments: pseudo-rehearsal replaces them."""
ADAPTABLE = ("johnson", "llgmn", "lda", "logistic", "naive-bayes", "svm", "knn", *NETWORKS)

__all__ = ["ADAPTABLE", "NETWORKS", "ClassMoments", "measure_moments"]
