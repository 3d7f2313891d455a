"""Tune a scikit-learn SVM on the features of simulated EMG, and compile it to integers."""

from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import emgedge
from emgedge.data import simulate

FEATURES = "log-mav,log-wl,burg:2"
data = simulate(repetitions=4)
table = emgedge.vectors(data, features=FEATURES)

# Neighbouring windows overlap, so the folds must hold out whole repetitions.
pipeline = make_pipeline(StandardScaler(), SVC())
search = GridSearchCV(pipeline, {"svc__C": [1, 10]}, cv=GroupKFold(3))
search.fit(table.x, table.y, groups=table.repetitions)

model = emgedge.train(data, estimator=search, features=FEATURES)
scores = emgedge.evaluate(model, data)
print(f"Cross-validated accuracy of the best setting, on simulated EMG: {search.best_score_:.1%}")
print(f"Training windows on which integers and floats agree: {scores['agreement']:.1%}")
