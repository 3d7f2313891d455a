"""scikit-learn's random forest regressor, at a size that suits a microcontroller."""

from sklearn.ensemble import RandomForestRegressor

from emgedge.arrays import Array, FloatArray
from emgedge.layers import Layer
from emgedge.models.base import with_constructor
from emgedge.models.classical.estimators import laid_out
from emgedge.models.regression.base import LayeredRegressor
from emgedge.models.to_layers import convert

MOST_BYTES = 96 << 10
"""What the trees may take by default. A leaf takes 2 bytes per output, and its split about 6."""
FEATURE_FRACTION = 1 / 3
"""Each split chooses among this fraction of the features, as Breiman advises for regression."""


@with_constructor
class ForestRegressor(LayeredRegressor):
    """The mean of `trees` trees, each of which predicts all outputs.

    Without `leaves`, a tree has as many leaves as keep the forest within `MOST_BYTES`.
    """

    trees: int = 30
    depth: int | None = None
    leaves: int | None = None
    leaf_size: int = 1
    layout: str = "table"
    random_state: int | None = None

    def _fit_layers(self, X: FloatArray, y: FloatArray, groups: Array | None) -> tuple[Layer, ...]:
        outputs = y.shape[1]
        model = RandomForestRegressor(
            self.trees,
            max_depth=self.depth,
            max_leaf_nodes=self.leaves or max(MOST_BYTES // (self.trees * (2 * outputs + 6)), 2),
            min_samples_leaf=self.leaf_size,
            max_features=FEATURE_FRACTION,
            random_state=self.random_state,
        )
        return laid_out(convert(model.fit(X, y if outputs > 1 else y[:, 0])), self.layout)
