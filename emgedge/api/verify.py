from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, build_directory, read_data_for, read_model
from emgedge.api.verb import verb
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.options.build import VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.targets import folder
from emgedge.targets.verification import verifying

_OPTIONS = (DataOptions, VerifyOptions)


@verb(*_OPTIONS)
def verify(
    directory: PathLike | None = None,
    data: Data | None = None,
    *,
    report: bool = False,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Check that a build computes the same bits as the NumPy reference.

    Returns `values_compared`, `mismatches` and `checks`. A mismatch is reported in the result and
    does not raise an error.

    Args:
        directory: The build folder. By default, build/BOARD.
        data: A file or folder of recordings, or a Dataset. By default, the excerpt that is stored
            in the build; but if an option for reading recordings is given, the `data` key of
            `config`.
        report: Also enter the outcome in the build's report.html.
    """
    settings = resolve(options, config, *_OPTIONS)
    directory = build_directory(directory, settings)
    dataset = None
    if data is not None or settings.given_flags(DataOptions):
        verifying.read_model_report(directory)  # Raises if the folder is not a model's build.
        model = read_model(directory)
        dataset = read_data_for(model, data, settings, labelled=False)
    outcome = verifying.verify(directory, dataset, settings.options(VerifyOptions)).as_json()
    if report:
        _enter(directory / folder.PAGE, outcome["checks"])
    return outcome


def _enter(page: Path, checks: list[dict[str, Any]]) -> None:
    from emgedge.evaluation.report import with_checks

    try:
        text = page.read_text(encoding="utf-8")
    except (OSError, UnicodeError) as error:
        raise EmgedgeError(f"{page}: missing or damaged. Build again.") from error
    write_atomically(page, with_checks(text, checks))
