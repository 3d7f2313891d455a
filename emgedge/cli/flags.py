"""Commands whose flags are derived from the fields of `emgedge.options`."""

import dataclasses
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperArgument, TyperCommand

from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.config import CONFIG_NAME, fields_of, flag, value_type
from emgedge.options.data import DataOptions
from emgedge.options.evaluation import EvaluateOptions
from emgedge.options.search import LimitOptions, SearchOptions
from emgedge.options.training import TrainOptions

_HEADINGS: dict[type, str] = {
    DataOptions: "Reading recordings",
    TrainOptions: "Training",
    LimitOptions: "Limits for compare and --model auto",
    SearchOptions: "Running the search",
    EvaluateOptions: "Playing the recordings",
    BuildOptions: "Building",
    VerifyOptions: "Verifying",
}

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]
ModelFile = Annotated[Path, typer.Argument(metavar="FILE.emge", help="A trained model.")]
Data = Annotated[
    Path | None,
    typer.Argument(
        metavar="DATA", help=f"A file or folder of recordings; by default data in {CONFIG_NAME}."
    ),
]
_Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help=f"Options in TOML; by default ./{CONFIG_NAME} if present."),
]


def examples(*lines: str) -> str:
    """The end of a help page. The backspace keeps Typer from wrapping it."""
    return "\b\nExamples:\n" + "\n".join(f"  emgedge {line}" for line in lines)


@dataclasses.dataclass(frozen=True)
class Command:
    """A command whose flags are the parameters of `function` and the options of `groups`.

    The function's `**options` receive `config` and those options, to pass on to the API. They are
    not yet validated, and are None where the user gave no flag.
    """

    function: Callable[..., None]
    groups: tuple[type, ...]
    examples: tuple[str, ...]
    hidden: tuple[str, ...] = ()
    """Options of `groups` that it refuses, and so leaves out of its help."""

    def register(self, app: typer.Typer, name: str, *, with_flags: bool) -> None:
        """Add the command to `app`. Without flags, it serves only to list the commands."""

        def call(config: Path | None, **arguments: Any) -> None:
            if config is None and Path(CONFIG_NAME).exists():
                config = Path(CONFIG_NAME)
            self.function(config=config, **arguments)

        parameters = self._parameters() if with_flags else []
        call.__dict__["__signature__"] = inspect.Signature(parameters)
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        text = inspect.getdoc(self.function)
        app.command(name, cls=_SectionedHelp, help=text, epilog=examples(*self.examples))(call)

    def _parameters(self) -> list[inspect.Parameter]:
        declared = inspect.signature(self.function).parameters.values()
        derived = {"config": _Config} | {
            name: _annotation(field, _HEADINGS[group], hidden=name in self.hidden)
            for group in self.groups
            for name, field in fields_of(group).items()
        }
        return [parameter for parameter in declared if parameter.kind != parameter.VAR_KEYWORD] + [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in derived.items()
        ]


def _annotation(field: dataclasses.Field[Any], heading: str, *, hidden: bool) -> Any:
    """Values stay text here, so that flags, keys and keywords are checked in one place."""
    kind, name, text = value_type(field), flag(field.name), field.metadata["help"]
    if kind is bool:
        name = f"{name}/--no-{name[2:]}"
    elif kind is tuple and "repeat" not in text.lower():
        text += " Repeatable."
    elif field.default not in (None, ()):
        text += f" [default: {field.default}]"
    option = typer.Option(
        name,
        metavar=field.metadata["metavar"] or None,
        help=text,
        rich_help_panel=heading,
        hidden=hidden,
    )
    return Annotated[{bool: bool | None, tuple: list[str] | None}.get(kind, str | None), option]


class _SectionedHelp(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (p for p in self.params if isinstance(p, TyperArgument))
        return [
            *(f"{p.metavar}" if p.required else f"[{p.metavar}]" for p in arguments),
            "[OPTIONS]",
        ]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[Any]] = {"Arguments": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                sections["Arguments"].append((parameter.metavar, parameter.help))
            elif record := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or "Options"
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
