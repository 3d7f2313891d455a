"""How to read recordings: which files, their labels and their rate."""

from dataclasses import dataclass

from emgedge.options.base import option


@dataclass(frozen=True)
class DataOptions:
    pattern: str | None = option(
        None, "PATTERN", "Names the fields in paths, such as '{subject}/{label}_{rep}.csv'."
    )
    where: tuple[str, ...] = option(
        (), "FIELD=VALUES", "Keep only these values of a field, such as set=train or rep=1,2."
    )
    label_column: str | None = option(
        None, "NAME|INDEX", "The column that labels each sample; from 0, and -1 is the last."
    )
    rate: float | None = option(
        None, "HZ", "Samples a second; needed when the files do not say.", gt=0
    )
