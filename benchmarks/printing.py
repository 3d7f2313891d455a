"""Printing the tables of the manual, row by row as they are measured."""


def heading(*titles: object) -> None:
    print()
    line(*titles)
    print("|---" * len(titles) + "|")


def line(*cells: object) -> None:
    texts = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def verdict(text: str, met: bool) -> str:
    return text if met else f"{text}, **missed**"
