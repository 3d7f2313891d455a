"""Reproduce the source papers' experiments, in floats and in integers. Prints Markdown tables."""

import argparse
import importlib
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from emgedge.errors import EmgedgeError

PAPERS = ("ramirez", "hayashi", "tsuji", "kishida")
DOCS = Path(__file__).resolve().parents[1] / "docs"


def reproduce(paper: str, *, full: bool, update_docs: bool) -> None:
    pictures, page = (
        DOCS / "images" if update_docs else Path("build", "papers"),
        DOCS / "results/papers.md",
    )
    pictures.mkdir(parents=True, exist_ok=True)
    start = time.process_time()
    for table in importlib.import_module(f"papers.{paper}").reproduce(pictures, full):
        print(f"## {table.name}\n\n{table.markdown()}\n", flush=True)
        if update_docs:
            page.write_text(table.placed_in(page.read_text("utf-8")), "utf-8")
    print(f"{paper}: {time.process_time() - start:.0f} s of CPU", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)}; or all")
    parser.add_argument("--full", action="store_true", help="every fold and person; much slower")
    parser.add_argument(
        "--update-docs",
        action="store_true",
        help="rewrite the tables and pictures in docs/, instead of saving pictures in build/papers",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"unknown paper '{min(unknown)}'. Choose from {', '.join(PAPERS)}.")
    try:
        with threadpool_limits(limits=1):
            for paper in arguments.papers or PAPERS:
                reproduce(paper, full=arguments.full, update_docs=arguments.update_docs)
    except EmgedgeError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
