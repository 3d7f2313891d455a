"""Fitting a model that was trained on other people to a new wearer.

Reading a model file imports this package, so it names only what needs no scikit-learn.
"""

from emgedge.models.adaptation.class_moments import ClassMoments, measure_moments

RELEARNT = ("mlp", "lstm", "rllgmn")
"""On a sequence these need no class moments: what the prior knows is relearnt from its answers."""
ADAPTABLE = ("johnson", "llgmn", "lda", "logistic", "naive-bayes", "svm", "knn", *RELEARNT)

__all__ = ["ADAPTABLE", "RELEARNT", "ClassMoments", "measure_moments"]
