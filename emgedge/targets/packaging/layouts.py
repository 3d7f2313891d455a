"""Which files each kind of package has, and their text."""

from collections.abc import Mapping
from dataclasses import dataclass

from emgedge.compiler import Model, emit_library
from emgedge.compiler.templating import templates
from emgedge.fixed.head import Head
from emgedge.options.build import BuildOptions
from emgedge.targets.firmware.adc_map import choose_adc_map

_SKETCH_ADC_BITS = 12


@dataclass(frozen=True)
class Layout:
    headers: str
    """The folder for the library's header. Its source lies in src."""
    files: Mapping[str, str]
    """For each further path, its template in templates/packaging."""


_SKETCH = {"examples/Classify/Classify.ino": "sketch.ino"}
LAYOUTS = {
    "arduino": Layout("src", {"library.properties": "library.properties", **_SKETCH}),
    "platformio": Layout("include", {"library.json": "library.json", **_SKETCH}),
    "cmake": Layout("include", {"CMakeLists.txt": "target.cmake"}),
    "zephyr": Layout(
        "include",
        {
            "zephyr/module.yml": "module.yml",
            "zephyr/CMakeLists.txt": "module.cmake",
            "zephyr/Kconfig": "Kconfig",
        },
    ),
}


def _summary(head: Head) -> str:
    if head.continuous:
        count = len(head.outputs)
        return f"Estimates {count} continuous output{'s' * (count > 1)} from EMG, in integers."
    return f"Tells {len(head.labels)} gestures apart in EMG, in integers."


def package(model: Model, kind: str, options: BuildOptions) -> dict[str, str]:
    """The text of each file by its path. Only `name`, `adc_zero` and `adc_shift` are used."""
    layout, name = LAYOUTS[kind], options.name
    files = {
        f"{layout.headers if file.endswith('.h') else 'src'}/{file}": text
        for file, text in emit_library(model.program, name).items()
    }
    has_sketch = _SKETCH.keys() <= layout.files.keys()
    values = {
        "kind": kind,
        "name": name,
        "NAME": name.upper(),
        "model": model.describe(),
        "noun": "regressor" if model.head.continuous else "classifier",
        "outputs": model.head.outputs,
        "summary": _summary(model.head),
        "adc": choose_adc_map(_SKETCH_ADC_BITS, model, options) if has_sketch else None,
    }
    environment = templates()
    for path, template in {**layout.files, "README.md": "README.md"}.items():
        files[path] = environment.get_template(f"packaging/{template}.j2").render(values)
    return files
