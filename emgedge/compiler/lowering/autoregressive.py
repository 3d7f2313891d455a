"""Lowering of reflection, AR and cepstral coefficients. A channel gets only the order it needs."""

from collections.abc import Sequence

from emgedge.compiler.lowering.plan import Plan, Wanted
from emgedge.compiler.lowering.vectors import Source
from emgedge.features import Autoregressive
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.fixed.features.cepstrum import CepstrumStage
from emgedge.fixed.features.lattice import LatticeStage
from emgedge.fixed.features.reflection_to_lpc import ReflectionToLpcStage, lpc_shift


def lower_autoregressive(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    features = [w.feature for w in wanted if isinstance(w.feature, Autoregressive)]
    direct = plan.direct_lattice or any(feature.method == "lattice" for feature in features)
    burg = "lattice" if direct else "burg"
    keys = [
        (feature.method if feature.method == "yule-walker" else burg, w.column.channels[0])
        for feature, w in zip(features, wanted, strict=True)
    ]
    orders: dict[tuple[str, int], int] = {}
    for key, feature, w in zip(keys, features, wanted, strict=True):
        needed = w.index % feature.order + 1 if feature.form == "k" else feature.order
        orders[key] = max(orders.get(key, 0), needed)

    groups: dict[tuple[str, int], _Group] = {}
    for method, order in dict.fromkeys((method, order) for (method, _), order in orders.items()):
        channels = [c for (m, c), needed in orders.items() if (m, needed) == (method, order)]
        groups[method, order] = _Group(plan, method, order, channels)
    return [
        groups[key[0], orders[key]].source(feature, key[1], w.index % feature.order)
        for key, feature, w in zip(keys, features, wanted, strict=True)
    ]


class _Group:
    """The channels that share a method and an order."""

    def __init__(self, plan: Plan, method: str, order: int, channels: list[int]) -> None:
        self._plan, self._order, self._channels = plan, order, channels
        self._lpc_stages: dict[int, ReflectionToLpcStage] = {}
        self._cepstra: dict[int, str] = {}
        name, rows = plan.builder.name, plan.rows(channels)
        self._reflections = name(method.replace("-", "_"))
        if method == "lattice":
            plan.stages.append(LatticeStage(outputs=(self._reflections,), rows=rows, order=order))
            return
        autocorrelation = AutocorrelationStage(
            outputs=(name("autocorrelation"), name("edges")), rows=rows, order=order
        )
        solver = BurgStage(
            inputs=autocorrelation.outputs,
            outputs=(self._reflections,),
            count=len(rows),
            order=order,
            input_order=order,
            is_burg=int(method == "burg"),
        )
        plan.stages += [autocorrelation, solver]

    def source(self, feature: Autoregressive, channel: int, index: int) -> Source:
        row = self._channels.index(channel)
        if feature.form == "k":
            return Source(self._reflections, row * self._order + index, 2.0**-24)
        stage, place = self._lpc(feature.order), row * feature.order + index
        if feature.form == "c":
            return Source(self._cepstrum(stage), place, 2.0**-24 / (index + 1))
        return Source(stage.outputs[0], place, 2.0 ** (stage.shift - 25))

    def _cepstrum(self, lpc: ReflectionToLpcStage) -> str:
        if lpc.order not in self._cepstra:
            stage = CepstrumStage(
                inputs=lpc.outputs,
                outputs=(self._plan.builder.name("cepstrum"),),
                count=lpc.count,
                order=lpc.order,
                fraction=25 - lpc.shift,
            )
            self._plan.stages.append(stage)
            self._cepstra[lpc.order] = stage.outputs[0]
        return self._cepstra[lpc.order]

    def _lpc(self, order: int) -> ReflectionToLpcStage:
        if order not in self._lpc_stages:
            self._lpc_stages[order] = ReflectionToLpcStage(
                inputs=(self._reflections,),
                outputs=(self._plan.builder.name("ar"),),
                count=len(self._channels),
                order=order,
                input_order=self._order,
                shift=lpc_shift(order),
            )
            self._plan.stages.append(self._lpc_stages[order])
        return self._lpc_stages[order]
