"""Generated folder schemes end in the right classes, or in a refusal that offers them."""

import itertools
import random

import needs
import numpy as np
import pytest
from pasting import offers

from emgedge.data import read
from emgedge.errors import EmgedgeError

CLASSES = [
    ("fist", "rest", "open"),
    ("rock", "paper"),
    ("wrist_flex", "wrist_extend", "rest"),
    ("Faust", "Ruhe", "Zeigen"),
    ("pinça", "mão_aberta"),
    ("gesture1", "gesture2", "gesture3"),
]
GROUPS = [
    ("Person3", "Person4"),
    ("ann", "bo", "carla"),
    ("s1_r_1", "s1_r_2"),
    ("subject_01", "subject_02"),
    ("train", "test"),
    ("2024-03-01", "2024-03-08"),
    ("AB", "JK"),
    ("101", "102"),
]
SCHEMES = [
    "{group}/{label}{_}{rep}",
    "{group}/{label}/{rep}",
    "{label}/{group}/{rep}",
    "{label}/{group}{_}{rep}",
    "{group}/{label}{_}{group}{_}{rep}",
    "{group}/{group}{_}{label}{_}{rep}{_}emg",
    "{label}/{label}{_}{group}{_}{rep}",
    "{group}{_}{label}{_}{rep}",
    "{label}{_}{group}{_}{rep}",
    "{group}/emg/{label}{_}trial{rep}",
    "{group}/{label}/data{_}{rep}",
    "{group}/{label}.{hash}",
    "{label}/{hash}",
    "{label}{_}{hash}",
    "{hash}{_}{label}",
]


def generate(folder, seed):
    """Write a study in which groups differ as much as classes. Returns each file's class."""
    choose, noise = random.Random(seed), np.random.default_rng(seed)
    scheme, separator = SCHEMES[seed % len(SCHEMES)], choose.choice("_-")
    classes, groups = choose.choice(CLASSES), choose.choice(GROUPS)
    gains = {name: np.exp(noise.normal(0, 0.6, 3)) for name in classes + groups}
    truth = {}
    for label, group, rep in itertools.product(classes, groups, range(1, choose.randint(3, 4))):
        name = scheme.format(
            label=label, group=group, rep=rep, _=separator, hash=f"{choose.getrandbits(48):012x}"
        )
        path = folder / f"{name}.npy"
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, noise.normal(0, gains[label] * gains[group], (60, 3)))
        truth[str(path)] = label
    return truth


def is_right(dataset, truth):
    """Whether every file is read, and they fall into the true classes under any names."""
    pairs = {(truth[r.name], int(r.labels[0])) for r in dataset.recordings}
    same = len(pairs) == len(set(truth.values())) == len(dataset.labels)
    return same and len(dataset.recordings) == len(truth)


@pytest.mark.parametrize("seed", range(6 * len(SCHEMES)))
def test_right_reading_or_a_refusal_that_offers_it(tmp_path, seed):
    truth = generate(tmp_path, seed)
    try:
        datasets = [read(tmp_path, rate=50)]
    except EmgedgeError as error:
        datasets = [read(tmp_path, rate=50, **option) for option in offers(str(error))]
        assert len(datasets) > 1, error
    assert any(is_right(dataset, truth) for dataset in datasets), list(truth)[:4]


def test_real_gesture_numbers_in_the_folders_of_people(tmp_path):
    source, truth = needs.recordings("electrode-shift"), {}
    for (subject, name), label in itertools.product(enumerate(["ann", "bo", "cy"]), range(5)):
        (path := tmp_path / name / f"{label}.csv").parent.mkdir(exist_ok=True)
        path.write_bytes((source / f"subject{subject}/training/R_0_C_{label}.csv").read_bytes())
        truth[str(path)] = label
    with pytest.raises(EmgedgeError, match="the signal differs") as error:
        read(tmp_path, rate=200)
    assert is_right(read(tmp_path, rate=200, **offers(str(error.value))[0]), truth)


@pytest.mark.parametrize("signal_follows", ["first", "last"])
def test_the_signal_casts_doubt_on_swapped_numbers(tmp_path, signal_follows):
    noise, truth = np.random.default_rng(0), {}
    gains = np.exp(noise.normal(0, 0.6, (4, 3)))
    for first, last in itertools.product(range(4), range(4)):
        label = first if signal_follows == "first" else last
        np.save(path := tmp_path / f"{first}_{last}.npy", noise.normal(0, gains[label], (100, 3)))
        truth[str(path)] = label
    option = {}
    if signal_follows == "last":
        with pytest.raises(EmgedgeError, match="the signal differs") as error:
            read(tmp_path, rate=50)
        option = offers(str(error.value))[0]
    assert is_right(read(tmp_path, rate=50, **option), truth)
