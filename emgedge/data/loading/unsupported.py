"""Names the formats that are known but not read, so that none is called damaged or missing."""

from pathlib import Path

from emgedge.data.readers import READERS, split_suffix
from emgedge.errors import EmgedgeError

_EXPORT = "Export the recordings as text, EDF or MAT."
_SAVE = "Save the samples as CSV or NPZ, or pass them to emgedge.data.from_arrays."
_FORMATS = {
    _EXPORT: {
        "Biopac AcqKnowledge": ".acq",
        "LabChart": ".adicht .adidat",
        "Delsys HPF": ".hpf .shpf",
        "OT Bioelettronica": ".otb .otb+ .otb4",
        "TDMS": ".tdms",
        "Spike2": ".smr .smrx",
        "Intan": ".rhd .rhs",
        "TMSi Poly5": ".poly5",
        "Axon": ".abf",
        "FIF": ".fif",
        "EEGLAB": ".set .fdt",
        "BrainVision": ".vhdr .eeg .vmrk",
        "GDF": ".gdf",
        "NWB": ".nwb",
    },
    _SAVE: {
        "HDF5": ".h5 .hdf5 .hdf",
        "Parquet": ".parquet",
        "Arrow": ".feather .arrow",
        "Python pickle": ".pkl .pickle .joblib",
        "PyTorch": ".pt .pth",
        "R data": ".rds .rdata .rda",
        "SQLite": ".sqlite .db",
        "CBOR": ".cbor",
        "XML": ".xml",
        "ARFF": ".arff",
    },
    "Save it as .xlsx or CSV.": {"Excel 97 or binary Excel": ".xls .xlsb", "OpenDocument": ".ods"},
    "Convert it to WAV.": {"compressed audio": ".mp3 .m4a .ogg .flac"},
    "Unpack it first.": {"archive": ".zip .rar .7z .tar .tgz .bz2 .xz"},
}
_BY_SUFFIX = {
    suffix: (name, advice)
    for advice, formats in _FORMATS.items()
    for name, suffixes in formats.items()
    for suffix in suffixes.split()
}


def error_for(path: Path) -> EmgedgeError | None:
    """The error for a file whose suffix is that of such a format."""
    suffix = split_suffix(path)[1]
    if suffix in READERS or suffix not in _BY_SUFFIX:
        return None
    name, advice = _BY_SUFFIX[suffix]
    return EmgedgeError(f"{path}: the {name} format ({suffix}) is not supported. {advice}")
