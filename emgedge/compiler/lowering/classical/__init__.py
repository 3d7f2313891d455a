"""Lowering of the layers of classical models."""

from emgedge.compiler.lowering.classical.gaussians import lower_gaussians
from emgedge.compiler.lowering.classical.points import (
    lower_duels,
    lower_kernel_margins,
    lower_neighbours,
)
from emgedge.compiler.lowering.classical.thresholds import lower_bayes_tables, lower_forest
from emgedge.compiler.lowering.vectors import Lowerings
from emgedge.layers.bayes_net import BayesTables
from emgedge.layers.forest import Forest
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.neighbours import Neighbours
from emgedge.layers.svm import Duels, KernelMargins

LAYERS: Lowerings = {
    BayesTables: lower_bayes_tables,
    Duels: lower_duels,
    Forest: lower_forest,
    Gaussians: lower_gaussians,
    KernelMargins: lower_kernel_margins,
    Neighbours: lower_neighbours,
}
