from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, build_directory, read_data_for, read_model
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.options.build import VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.targets import folder
from emgedge.targets.verification import verifying


def verify(
    directory: PathLike | None = None,
    data: Data | None = None,
    *,
    report: bool = False,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Compare a build with the NumPy reference: `values_compared`, `mismatches` and `checks`.

    A mismatch is reported, not raised. Without `data` or an option that selects from the
    configuration's, the recordings are the excerpt that the build has kept. With `report`, the
    outcome is also entered in the build's report.html.
    """
    settings = resolve(options, config, DataOptions, VerifyOptions)
    directory = build_directory(directory, settings)
    dataset = None
    if data is not None or settings.given_flags(DataOptions):
        verifying.read_model_report(directory)  # a folder that is no build is refused as such
        model = read_model(directory / folder.MODEL)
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
