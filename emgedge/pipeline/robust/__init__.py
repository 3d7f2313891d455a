"""The signal check and the parts of `--robust`, in floats. One module per part."""

import importlib
import pkgutil

# Model files name the parts by their kinds, which exist once their modules are imported.
for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
