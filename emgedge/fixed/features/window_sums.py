"""Window sums of per-sample terms such as |x| or x^2, from which time-domain features are made.

Only terms whose samples all lie inside the window count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, Int64Array
from emgedge.fixed.features.entries import entry_constants, one_entry_per_row
from emgedge.fixed.features.terms import FROM_STORED, TERMS
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.ranges import Range, require, require_fit, require_indices, require_table
from emgedge.fixed.stage import Call, WindowStage
from emgedge.windowing import window_count, window_sums

TERM_PAIRS = (("abs", "abs_diff"), ("zc", "ssc"))
"""The terms that the C sums in one pass, if their thresholds are at most PAIR_THRESHOLD."""
PAIR_THRESHOLD = 32767


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowSumsStage(WindowStage, kind="fixed.sums"):
    """Reads the filtered signal, and gives per window:

    sums: int64 [count], exact, one per entry of `terms`.
    """

    kernel = "window_sums"
    by_row = True

    terms: tuple[str, ...]
    """The term of each sum, as model files spell it."""
    rows: Array
    """[count]: the row of the signal (channel) for each sum."""
    thresholds: Array
    """[count]: the threshold for each sum, in the format that the term takes."""

    @property
    def _names(self) -> list[str]:
        return [FROM_STORED[term] for term in self.terms]

    @property
    def look_back(self) -> int:
        return max(TERMS[name].look_back for name in self._names)

    def run(self, signal: Int64Array, windows: Windows) -> tuple[Int64Array]:
        count = window_count(signal.shape[1], windows.length, windows.hop)
        sums = np.empty((count, len(self.terms)), np.int64)
        for i, name in enumerate(self._names):
            term = TERMS[name]
            values = term.values(signal[self.rows[i]], int(self.thresholds[i]))
            sums[:, i] = window_sums(values[None], windows.length - term.look_back, windows.hop)[
                :, 0
            ]
        return (sums,)

    def prove(self, signal: Range, windows: Windows) -> tuple[Range]:
        """Computes the bounds from each term's declared bounds and the window length."""
        count = len(self.terms)
        require(set(self.terms) <= set(FROM_STORED), "a term is unknown")
        require_table(self.thresholds, "uint32", (count,), "the thresholds")
        require_table(self.rows, "uint8", (count,), "the rows")
        require_indices(self.rows, "uint8", signal.size, "the rows")
        units = self.thresholds[[TERMS[name].takes_unit for name in self._names]]
        require(np.isin(units, 1 << np.arange(16)), "a unit is no power of two up to 2^15")
        peak = int(signal.peak.max())
        bounds = np.array([TERMS[name].bounds(peak) for name in self._names], object)
        low, high = (bounds * windows.length).T
        require_fit(low, high, 63, "a window sum")
        return (Range.of("int64", count, low, high),)

    def calls(self, inputs: Sequence[Range]) -> list[Call]:
        names = self._names
        by_term = {
            name: one_entry_per_row((i, row) for i, row in enumerate(self.rows) if names[i] == name)
            for name in dict.fromkeys(names)
        }
        calls = []
        for pair in TERM_PAIRS:
            first, second = (by_term.get(name, [{}])[0] for name in pair)
            rows = [
                row
                for row in first.keys() & second.keys()
                if self.thresholds[[first[row], second[row]]].max() <= PAIR_THRESHOLD
            ]
            if rows:
                taken = [{row: each.pop(row) for row in rows} for each in (first, second)]
                calls.append(self._call(dict(zip(pair, taken, strict=True))))
        for name, groups in by_term.items():
            calls += [self._call({name: entries}) for entries in groups if entries]
        return calls

    def _call(self, terms: Mapping[str, Mapping[int, int]]) -> Call:
        """For one term or two, each with the index of each row's sum."""
        constants: dict[str, int | Array | None] = {"size": len(self.terms)}
        for member, (name, entries) in zip(("first", "second"), terms.items(), strict=False):
            thresholds = np.zeros(max(entries) + 1, np.uint32)
            thresholds[list(entries)] = self.thresholds[list(entries.values())]
            constants |= entry_constants(entries, f"{member}.entries")
            constants[f"{member}.look_back"] = TERMS[name].look_back
            constants[f"{member}.thresholds"] = thresholds if thresholds.any() else None
        functions = ", ".join(f"emg_term_{name}" for name in terms)
        if len(terms) == 1:
            return Call("emg_window_sums", constants, helper=functions)
        both = f"emg_terms_{'_and_'.join(terms)}"
        return Call("emg_window_sums_of_two", constants, helper=f"{both}, {functions}")
