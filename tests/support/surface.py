"""The public interface as a set of lines. A later release may add lines but remove none."""

import dataclasses
import inspect
import re

from terminal import emgedge as run

import emgedge
from emgedge.cli.application import COMMANDS
from emgedge.features.registry import ALIASES, FEATURES, GROUPS
from emgedge.models.registry import MODELS
from emgedge.options import config

MODEL_MEMBERS = ("labels", "channels", "rate", "scale", "offset")
MODEL_METHODS = ("describe", "counts", "predict", "predict_float")
KEYED_BY_DATA = ("saturation", "files", "fields")
MODEL = "lda.emge"
JSON_COMMANDS = (
    ("inspect",),
    ("init", "recordings", "-o", "new.toml"),
    ("train", "-o", MODEL),
    ("evaluate", MODEL),
    ("evaluate", "--protocol", "repetition"),
    ("predict", MODEL, "recordings"),
    ("adapt", MODEL, "-o", "adapted.emge"),
    ("compare", "--model", "lda", "--jobs", 1),
    ("build",),
    ("export", "--onnx", "-o", "net.onnx"),
    ("import", "net.onnx", "-o", "imported.emge"),
    ("verify", "--on", "host"),
    ("flash", "--dry-run"),
    ("boards",),
    ("doctor",),
)


def surface():
    """The working folder must be a copy of a release in tests/stored."""
    return {*flags(), *names(), *json_keys(), *python()}


def flags():
    for command in COMMANDS:
        for column in re.findall(r"^  (-.*?)(?:  |$)", run(command, "--help").out, re.MULTILINE):
            yield from (f"emgedge {command} {flag}" for flag in re.findall(r"-[\w-]+", column))


def names():
    for name, field in config.fields_of(*config.GROUPS).items():
        yield f"option {name} = {field.default!r}"
    yield from (f"feature {name}" for name in (*FEATURES, *GROUPS, *ALIASES))
    for model, recipe in MODELS.items():
        yield f"model {model}"
        yield from (f"model {model} {setting}" for setting in recipe.settings)
    known = emgedge.boards()
    yield from (f"board {board['name']}" for board in known["boards"] + known["cores"])


def json_keys():
    for command, *arguments in JSON_COMMANDS:
        result = run(command, *arguments, "--json").json()
        yield from (f"json {command} {path}" for path in paths(result))


def paths(value):
    if isinstance(value, list):
        for item in value:
            yield from paths(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield key
            if key not in KEYED_BY_DATA:
                yield from (f"{key}.{path}" for path in paths(item))


def python():
    model = emgedge.load_model(MODEL)
    functions = {name: getattr(emgedge, name) for name in emgedge.__all__}
    functions |= {f"Model.{name}": getattr(model, name) for name in MODEL_METHODS}
    yield from (f"python Model.{name}" for name in MODEL_MEMBERS if hasattr(model, name))
    for name, function in functions.items():
        yield f"python {name}"
        if inspect.isroutine(function):
            yield from (f"python {name}({parameter})" for parameter in parameters(function))
    for result in (model.predict([[0] * len(model.channels)]), emgedge.vectors("recordings")):
        kind = type(result).__name__
        yield from (f"python {kind}.{field.name}" for field in dataclasses.fields(result))


def parameters(function):
    """Those that `help` shows, and those that the function declares, such as `**options`."""
    for signature in map(inspect.signature, (function, inspect.unwrap(function))):
        for place, parameter in enumerate(signature.parameters.values()):
            positional = parameter.kind == parameter.POSITIONAL_OR_KEYWORD
            yield f"{place}: {parameter.name}" if positional else parameter.name
