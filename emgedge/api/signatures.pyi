"""The verbs with all their keywords, for editors, type checkers and the manual.

Generated from emgedge/api/ and emgedge/options/. Do not edit; run `python tests/support/stubs.py`.
"""

from collections.abc import Callable, Generator, Mapping, Sequence
from os import PathLike
from typing import Any

from emgedge.api.vectors import Vectors
from emgedge.compiler.model import Model
from emgedge.data.recording import Dataset
from emgedge.targets.recording.session import Cue

def adapt(
    prior: str | PathLike[str] | Model,
    data: str | PathLike[str] | Dataset | None = None,
    output: str | PathLike[str] | None = None,
    *,
    align_only: bool = False,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
) -> Model:
    """Adapt a pretrained model to the subject who recorded `data`.

    The new model keeps the features, classes and settings of the pretrained one. Labels that it
    does not know become new classes.

    Args:
        prior: The model that was pretrained on other subjects: a Model, a .emge file or a build
            folder.
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The .emge file to write. By default, no file is written.
        align_only: Take only the armband's turn and one gain from `data`, for which a few seconds
            of some gestures suffice.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
    """

def boards(
    *,
    config: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """List the built-in boards and processor cores.

    Returns `boards`, for which `build` makes a firmware image or a `sketch`, and `cores`, for
    which it makes a static library. `live_channels` is 0 for a board that can only replay
    recordings, and `takes_model` is false for one that can only record. `has_run` says where the
    project's tests run each one; none has run on a physical chip.

    Args:
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def build(
    source: str | PathLike[str] | Dataset | Model | None = None,
    output: str | PathLike[str] | None = None,
    *,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    model: str = "johnson",
    param: str | Sequence[str] | Mapping[str, Any] = (),
    features: str | int | Sequence[str | float] | None = None,
    select: str | None = None,
    drop_channels: str | int | Sequence[str | float] | None = None,
    project: str | None = None,
    window: float | None = None,
    hop: float | None = None,
    adc_bits: int | None = None,
    dc_removal: bool | None = None,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    harmonics: int | None = None,
    decimate: int = 1,
    rest: str | int | None = None,
    subtract_rest: bool = False,
    normalise: bool = False,
    min_level: float = 0.0,
    min_confidence: float = 0.0,
    max_entropy: float | None = None,
    vote: int = 1,
    gesture_level: bool = False,
    gesture_events: bool = False,
    hold: float | None = None,
    refractory: float | None = None,
    smooth: float | None = None,
    dead_band: float | None = None,
    signal_check: bool | None = None,
    robust: str | int | Sequence[str | float] | None = None,
    learn: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    board: str | PathLike[str] = "stm32",
    name: str = "gesture",
    compiler: str | None = None,
    max_flash: str | int | None = None,
    max_ram: str | int | None = None,
    max_instructions: int | None = None,
    capture: bool = False,
    live: bool | None = None,
    pins: str | int | Sequence[str | float] | None = None,
    class_pins: str | int | Sequence[str | float] | None = None,
    pwm: bool = False,
    baud: int | None = None,
    adc_zero: int | None = None,
    adc_shift: int | None = None,
    flat_counts: int | None = None,
    servos: str | Sequence[str] | Mapping[str, Any] = (),
    poses: str | Sequence[str] | Mapping[str, Any] = (),
    servo_outputs: str | Sequence[str] | Mapping[str, Any] = (),
    servo_speed: int = 2000,
) -> dict[str, Any]:
    """Build firmware and a C library from recordings, a model or another build.

    Returns the contents of report.json (`flash_bytes`, `ram_bytes`, `stack_bytes`, `instructions`,
    `instructions_bound`, which no input exceeds, and more) and the `directory`. The firmware's
    model is trained on all the recordings. `accuracy`
    comes from a second model, which is tested on repetitions that were held out of its training
    set. With `model="auto"` those repetitions helped to choose the model, so the accuracy is
    optimistic, and `search` holds the comparison. `balanced_accuracy` counts every class equally,
    `worst_class` has the lowest recall, `accuracy_range` is a 95 % interval, and `leakage` names
    any signal that is in both the training set and the test set. `stress` scores the second model
    under disturbances, and `filter_advice` says if the recordings need a notch or a band-pass.
    `advice` holds a `verdict` (good, fair, poor or unknown) and `findings` on what to change.
    A regressor has `r2` in place of the accuracies, and each output's scores under `held_out`.

    For a board with an Arduino core the build is a sketch, and those three sizes are the library's
    alone. `sketch` says where it lies and, if arduino-cli or pio compiled it, the image's sizes.

    With `capture=True` it builds the image that `record` needs, in build/BOARD-capture by default.

    Args:
        source: Recordings (a file, a folder or a Dataset), a Model, a .emge file or a build folder.
            By default, the `data` key of `config`, or else simulated signals.
        output: The folder to build in. By default, build/BOARD.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        model: The model, such as johnson or lda, or ridge with --target; auto searches for the
            best. Default: 'johnson'.
        param: A setting of the model, such as components=3. Give several as a list or a dict.
        features: Features, such as mav,wl,zc,ssc,burg:4.
        select: Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N.
        drop_channels: Channels to ignore, by name or index from 0.
        project: Projection before the model: lda, pca or none.
        window: Window length in ms; 200 by default.
        hop: Time between decisions in ms; half a window by default.
        adc_bits: Resolution of the board's ADC in bits.
        dc_removal: Remove the DC offset; on by default for raw EMG.
        bandpass: Band-pass filter edges in Hz, such as 20,450.
        notch: Mains frequency in Hz to remove, with its harmonics: 50 or 60.
        harmonics: The highest multiple of --notch to remove; 3 by default.
        decimate: Low-pass filter, then keep every Nth sample. Default: 1.
        rest: The class that means rest.
        subtract_rest: Subtract the resting level from the envelope. Default: False.
        normalise: Divide the envelope by its sum over the channels. Default: False.
        min_level: Contraction level below which the decision is rest; 1 is the reference level
            (as MVC). Default: 0.0.
        min_confidence: Give no decision if the highest probability is below this. Default: 0.0.
        max_entropy: Give no decision if the entropy in bits is above this.
        vote: Majority vote over the last N decisions. Default: 1.
        gesture_level: Scale the level from rest to each gesture's own strong contraction.
            Default: False.
        gesture_events: Report when a gesture starts and ends, for switches and key presses.
            Default: False.
        hold: Time in ms that a change must last to be an event; 200 by default.
        refractory: Time in ms from an end to the earliest next start; 500 by default.
        smooth: Time constant in ms of a low-pass filter on continuous outputs.
        dead_band: An output within this fraction of its range from its resting value takes that
            value.
        signal_check: Give no decision while a channel is flat, railed or noisy; on by default.
        robust: What to withstand on the arm: any of rotation, drift, effort, electrodes,
            unknown.
        learn: Add gesture_learn(), which recalibrates on the chip. Default: False.
        seed: Seed of the random number generators. Default: 0.
        jobs: Number of local processes; by default one per core.
        scheduler: Score the candidates on this Dask cluster.
        board: A board, a core such as cortex-m0plus, or a folder with a board.toml. Default:
            'stm32'.
        name: Prefix of the library's files and C names. Default: 'gesture'.
        compiler: gcc or zig; by default gcc if arm-none-eabi-gcc is on the PATH.
        max_flash: Flash limit for the library in bytes, such as 8k.
        max_ram: RAM limit for the library in bytes, including its stack.
        max_instructions: Limit on instructions per decision, for any input.
        capture: Build the image that record needs. It has no model, and samples --channels N at
            --rate. Default: False.
        live: Sample the board's ADC; on by default if the board supports it.
        pins: The pin of each channel, such as A0,A1.
        class_pins: The pin that goes high for each class (none for no pin), or auto.
        pwm: Output the contraction level, or a regressor's first output, as PWM. Default:
            False.
        baud: The serial baud rate; by default 115200, or more if needed.
        adc_zero: The ADC count that the model takes as 0.
        adc_shift: One ADC count equals 2^N model counts; N may be negative.
        flat_counts: Flat-line threshold: a channel that varies by fewer counts is faulty; 0
            turns it off.
        servos: A servo's pin, and its end stops as pulse widths in microseconds. Give several
            as a list or a dict.
        poses: A gesture's pulse width for each servo. For a gesture without a pose, the servos
            hold. Give several as a list or a dict.
        servo_outputs: The output of a regressor that a servo follows, and the pulse widths at
            the ends of its range. By default, the outputs in order, between the end stops. Give
            several as a list or a dict.
        servo_speed: Microseconds of pulse width per second; for poses, at full contraction.
            Default: 2000.
    """

def compare(
    data: str | PathLike[str] | Dataset | None = None,
    output: str | PathLike[str] | None = None,
    *,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    model: str = "johnson",
    param: str | Sequence[str] | Mapping[str, Any] = (),
    features: str | int | Sequence[str | float] | None = None,
    select: str | None = None,
    drop_channels: str | int | Sequence[str | float] | None = None,
    project: str | None = None,
    window: float | None = None,
    hop: float | None = None,
    adc_bits: int | None = None,
    dc_removal: bool | None = None,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    harmonics: int | None = None,
    decimate: int = 1,
    rest: str | int | None = None,
    subtract_rest: bool = False,
    normalise: bool = False,
    min_level: float = 0.0,
    min_confidence: float = 0.0,
    max_entropy: float | None = None,
    vote: int = 1,
    gesture_level: bool = False,
    gesture_events: bool = False,
    hold: float | None = None,
    refractory: float | None = None,
    smooth: float | None = None,
    dead_band: float | None = None,
    signal_check: bool | None = None,
    robust: str | int | Sequence[str | float] | None = None,
    learn: bool = False,
    seed: int = 0,
    board: str | PathLike[str] = "stm32",
    compiler: str | None = None,
    max_flash: str | int | None = None,
    max_ram: str | int | None = None,
    max_instructions: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> dict[str, Any]:
    """Rank features, projections and models by held-out accuracy and by cost on the board.

    Writes compare.json, best.emge and report.html. Returns the contents of compare.json (`best`,
    `candidates` and more) and the `directory`. Options that you give stay fixed during the search,
    so leave `model` out to compare models.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The folder to write to. By default, build/compare.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        model: The model, such as johnson or lda, or ridge with --target; auto searches for the
            best. Default: 'johnson'.
        param: A setting of the model, such as components=3. Give several as a list or a dict.
        features: Features, such as mav,wl,zc,ssc,burg:4.
        select: Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N.
        drop_channels: Channels to ignore, by name or index from 0.
        project: Projection before the model: lda, pca or none.
        window: Window length in ms; 200 by default.
        hop: Time between decisions in ms; half a window by default.
        adc_bits: Resolution of the board's ADC in bits.
        dc_removal: Remove the DC offset; on by default for raw EMG.
        bandpass: Band-pass filter edges in Hz, such as 20,450.
        notch: Mains frequency in Hz to remove, with its harmonics: 50 or 60.
        harmonics: The highest multiple of --notch to remove; 3 by default.
        decimate: Low-pass filter, then keep every Nth sample. Default: 1.
        rest: The class that means rest.
        subtract_rest: Subtract the resting level from the envelope. Default: False.
        normalise: Divide the envelope by its sum over the channels. Default: False.
        min_level: Contraction level below which the decision is rest; 1 is the reference level
            (as MVC). Default: 0.0.
        min_confidence: Give no decision if the highest probability is below this. Default: 0.0.
        max_entropy: Give no decision if the entropy in bits is above this.
        vote: Majority vote over the last N decisions. Default: 1.
        gesture_level: Scale the level from rest to each gesture's own strong contraction.
            Default: False.
        gesture_events: Report when a gesture starts and ends, for switches and key presses.
            Default: False.
        hold: Time in ms that a change must last to be an event; 200 by default.
        refractory: Time in ms from an end to the earliest next start; 500 by default.
        smooth: Time constant in ms of a low-pass filter on continuous outputs.
        dead_band: An output within this fraction of its range from its resting value takes that
            value.
        signal_check: Give no decision while a channel is flat, railed or noisy; on by default.
        robust: What to withstand on the arm: any of rotation, drift, effort, electrodes,
            unknown.
        learn: Add gesture_learn(), which recalibrates on the chip. Default: False.
        seed: Seed of the random number generators. Default: 0.
        board: A board, a core such as cortex-m0plus, or a folder with a board.toml. Default:
            'stm32'.
        compiler: gcc or zig; by default gcc if arm-none-eabi-gcc is on the PATH.
        max_flash: Flash limit for the library in bytes, such as 8k.
        max_ram: RAM limit for the library in bytes, including its stack.
        max_instructions: Limit on instructions per decision, for any input.
        jobs: Number of local processes; by default one per core.
        scheduler: Score the candidates on this Dask cluster.
    """

def demo(
    *,
    robust: str = "rotation,effort,electrodes,unknown",
    ready: Callable[[str], None] = ...,
    config: str | PathLike[str] | None = None,
) -> None:
    """Train on simulated EMG, and serve the live page with a simulated arm until Ctrl-C.

    It needs no hardware and no data, and says nothing about accuracy on real muscles. What the page
    records or trains is deleted at the end. `config` is checked, but does not change the demo.

    Args:
        robust: The model's parts, as in `train`. "none" leaves only the signal check.
        ready: A function that is called with the page's address. By default, the address is
            printed and, from a terminal, opened in the browser.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def doctor(
    *,
    config: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Check whether this machine has the tools to build and verify.

    Returns `ready` and the `checks`. Each check has its `name`, what it is `needed_for`, whether it
    is `required` and `ok`, a `detail`, and `advice` on how to get what is missing.

    Args:
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def evaluate(
    source: str | PathLike[str] | Dataset | Model | None = None,
    data: str | PathLike[str] | Dataset | None = None,
    *,
    protocol: str | None = None,
    config: str | PathLike[str] | None = None,
    stream: bool = False,
    stress: bool = False,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    model: str = "johnson",
    param: str | Sequence[str] | Mapping[str, Any] = (),
    features: str | int | Sequence[str | float] | None = None,
    select: str | None = None,
    drop_channels: str | int | Sequence[str | float] | None = None,
    project: str | None = None,
    window: float | None = None,
    hop: float | None = None,
    adc_bits: int | None = None,
    dc_removal: bool | None = None,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    harmonics: int | None = None,
    decimate: int = 1,
    rest: str | int | None = None,
    subtract_rest: bool = False,
    normalise: bool = False,
    min_level: float = 0.0,
    min_confidence: float = 0.0,
    max_entropy: float | None = None,
    vote: int = 1,
    gesture_level: bool = False,
    gesture_events: bool = False,
    hold: float | None = None,
    refractory: float | None = None,
    smooth: float | None = None,
    dead_band: float | None = None,
    signal_check: bool | None = None,
    robust: str | int | Sequence[str | float] | None = None,
    learn: bool = False,
    seed: int = 0,
) -> dict[str, Any]:
    """Score a model on labelled recordings, or cross-validate a set of training options.

    Returns `accuracy` (of the integer program), `float_accuracy`, `agreement` between the two,
    `windows` and more. Classes are matched by their labels. A window of a class that the model does
    not know counts as an error.

    A model with `gesture_events` adds `events`, with `missed`, `false_activations_per_hour`,
    `delay_ms` and more, and under `raw` the same for its plain decisions.

    A regressor gives `r2` and `float_r2`, the means over its `outputs`, each of which has its own
    `r2` and `rmse`. The `target` is by default the one that it was trained on.

    The model starts afresh on each recording. With `stream=True` it runs on from one to the next,
    as it does on the arm, and only the windows that lie within one recording are scored.
    `stress=True` adds the key `stress`, with the fractions of right, wrong and undecided windows
    under each disturbance.

    With a `protocol`, each fold of the recordings is scored by a new model that is trained on the
    other folds. A model that you give then supplies only its training options. You can also leave
    it out, and give the recordings and the options of `train`.

    Args:
        source: A Model, a .emge file or a build folder. With `protocol`, the recordings may come
            here instead.
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        protocol: How to cross-validate: repetition, session[:FIELD], subject[:FIELD], k-fold[:K] or
            5x2. sitting and person are other spellings of session and subject.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        stream: Play the recordings as one stream: by session, then repetition, then class.
            Default: False.
        stress: Also score under each disturbance in turn, such as a dead channel or hum.
            Default: False.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        model: The model, such as johnson or lda, or ridge with --target; auto searches for the
            best. Default: 'johnson'.
        param: A setting of the model, such as components=3. Give several as a list or a dict.
        features: Features, such as mav,wl,zc,ssc,burg:4.
        select: Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N.
        drop_channels: Channels to ignore, by name or index from 0.
        project: Projection before the model: lda, pca or none.
        window: Window length in ms; 200 by default.
        hop: Time between decisions in ms; half a window by default.
        adc_bits: Resolution of the board's ADC in bits.
        dc_removal: Remove the DC offset; on by default for raw EMG.
        bandpass: Band-pass filter edges in Hz, such as 20,450.
        notch: Mains frequency in Hz to remove, with its harmonics: 50 or 60.
        harmonics: The highest multiple of --notch to remove; 3 by default.
        decimate: Low-pass filter, then keep every Nth sample. Default: 1.
        rest: The class that means rest.
        subtract_rest: Subtract the resting level from the envelope. Default: False.
        normalise: Divide the envelope by its sum over the channels. Default: False.
        min_level: Contraction level below which the decision is rest; 1 is the reference level
            (as MVC). Default: 0.0.
        min_confidence: Give no decision if the highest probability is below this. Default: 0.0.
        max_entropy: Give no decision if the entropy in bits is above this.
        vote: Majority vote over the last N decisions. Default: 1.
        gesture_level: Scale the level from rest to each gesture's own strong contraction.
            Default: False.
        gesture_events: Report when a gesture starts and ends, for switches and key presses.
            Default: False.
        hold: Time in ms that a change must last to be an event; 200 by default.
        refractory: Time in ms from an end to the earliest next start; 500 by default.
        smooth: Time constant in ms of a low-pass filter on continuous outputs.
        dead_band: An output within this fraction of its range from its resting value takes that
            value.
        signal_check: Give no decision while a channel is flat, railed or noisy; on by default.
        robust: What to withstand on the arm: any of rotation, drift, effort, electrodes,
            unknown.
        learn: Add gesture_learn(), which recalibrates on the chip. Default: False.
        seed: Seed of the random number generators. Default: 0.
    """

def export(
    source: str | PathLike[str] | Model | None = None,
    output: str | PathLike[str] | None = None,
    *,
    format: str,
    name: str | None = None,
    config: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Export a model as a package for another build system, or as ONNX.

    Only files that emgedge wrote are ever replaced. Returns the `output` path, the `files` in it,
    `format`, `name` and `model_hash`.

    Args:
        source: A Model, a .emge file or a build folder. By default, build/BOARD.
        output: Where to write. By default, build/NAME-FORMAT for a package and NAME.onnx for ONNX.
        format: arduino, platformio, cmake, zephyr or onnx.
        name: The prefix of the files and C names. By default, that of the build, or gesture.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def flash(
    directory: str | PathLike[str] | None = None,
    *,
    tool: str | None = None,
    drive: str | PathLike[str] | None = None,
    port: str | None = None,
    check: bool = True,
    dry_run: bool = False,
    config: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Write a build to its board, then ask the board which image it runs.

    Returns the `tool`, its `command`, whether the board was `flashed` and `confirmed`, and on which
    `port`. Raises `CheckFailed` if the board does not report that it runs this build.

    Args:
        directory: The build folder. By default, build/BOARD.
        tool: pyocd, openocd, st-flash or drive; for a sketch, arduino-cli or pio. By default, the
            first that works.
        drive: The board's USB drive, if it is not found automatically.
        port: The serial port. By default, the only one on USB.
        check: Ask the board afterwards which image it runs.
        dry_run: Return the command without running it.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def import_(
    network: str | PathLike[str],
    data: str | PathLike[str] | Dataset | None = None,
    output: str | PathLike[str] | None = None,
    *,
    labels: str | Sequence[str] | None = None,
    order: str | None = None,
    counts: bool = False,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    features: str | int | Sequence[str | float] | None = None,
    select: str | None = None,
    drop_channels: str | int | Sequence[str | float] | None = None,
    window: float | None = None,
    hop: float | None = None,
    adc_bits: int | None = None,
    dc_removal: bool | None = None,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    harmonics: int | None = None,
    decimate: int = 1,
    rest: str | int | None = None,
    subtract_rest: bool = False,
    normalise: bool = False,
    min_level: float = 0.0,
    min_confidence: float = 0.0,
    max_entropy: float | None = None,
    vote: int = 1,
    gesture_level: bool = False,
    gesture_events: bool = False,
    hold: float | None = None,
    refractory: float | None = None,
    smooth: float | None = None,
    dead_band: float | None = None,
    signal_check: bool | None = None,
) -> Model:
    """Compile an ONNX network that was trained elsewhere into an integer model.

    The filters and features that the options name are put in front of the network, and the integer
    scales are calibrated on `data`. For a regressor, `target` names its outputs in their order.

    Args:
        network: The .onnx file.
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The .emge file to write. By default, no file is written.
        labels: The classes in the order of the network's outputs. By default, those that the graph
            names, or else those of the data.
        order: `time,channels` or `channels,time`, for a sequence input whose order the graph does
            not fix.
        counts: Feed raw samples as ADC counts without DC, as `emgedge.vectors` gives them, and not
            as they were recorded.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        features: Features, such as mav,wl,zc,ssc,burg:4.
        select: Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N.
        drop_channels: Channels to ignore, by name or index from 0.
        window: Window length in ms; 200 by default.
        hop: Time between decisions in ms; half a window by default.
        adc_bits: Resolution of the board's ADC in bits.
        dc_removal: Remove the DC offset; on by default for raw EMG.
        bandpass: Band-pass filter edges in Hz, such as 20,450.
        notch: Mains frequency in Hz to remove, with its harmonics: 50 or 60.
        harmonics: The highest multiple of --notch to remove; 3 by default.
        decimate: Low-pass filter, then keep every Nth sample. Default: 1.
        rest: The class that means rest.
        subtract_rest: Subtract the resting level from the envelope. Default: False.
        normalise: Divide the envelope by its sum over the channels. Default: False.
        min_level: Contraction level below which the decision is rest; 1 is the reference level
            (as MVC). Default: 0.0.
        min_confidence: Give no decision if the highest probability is below this. Default: 0.0.
        max_entropy: Give no decision if the entropy in bits is above this.
        vote: Majority vote over the last N decisions. Default: 1.
        gesture_level: Scale the level from rest to each gesture's own strong contraction.
            Default: False.
        gesture_events: Report when a gesture starts and ends, for switches and key presses.
            Default: False.
        hold: Time in ms that a change must last to be an event; 200 by default.
        refractory: Time in ms from an end to the earliest next start; 500 by default.
        smooth: Time constant in ms of a low-pass filter on continuous outputs.
        dead_band: An output within this fraction of its range from its resting value takes that
            value.
        signal_check: Give no decision while a channel is flat, railed or noisy; on by default.
    """

def init(
    data: str | PathLike[str],
    output: str | PathLike[str] = "emgedge.toml",
    *,
    force: bool = False,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
) -> dict[str, Any]:
    """Write a commented configuration file for a set of recordings.

    The file sets only how the recordings are read. Suggestions for training are commented out.
    Returns the same as `inspect`, and the `output` path.

    Args:
        data: A file or folder of recordings.
        output: The .toml file to write.
        force: Replace the file if it exists.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
    """

def inspect(
    data: str | PathLike[str] | Dataset | None = None,
    *,
    plot: str | PathLike[str] | None = None,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
) -> dict[str, Any]:
    """Summarise recordings and check the health of each channel.

    Returns `recordings`, `channels`, `samples`, `rate`, `labels`, `targets`, `health` and more.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        plot: A .png, .svg or .pdf file in which to draw the signals.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
    """

def monitor(
    source: str | PathLike[str] | Model | None = None,
    *,
    count: int | None = None,
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    replay: str | PathLike[str] | Dataset | None = None,
    brainflow: str | None = None,
    config: str | PathLike[str] | None = None,
) -> Generator[dict[str, Any]]:
    """Yield live decisions. Closing the generator frees the serial port or the device.

    A board that runs a model sends its own decisions. On the samples of any other source this
    computer runs the model's integer program, which gives the same bits.

    Each decision has `sample`, `label`, `confidence` and `level` as in `predict`, `probabilities`
    by label, the `reason` if the label is None, `channel_levels` (peak to peak, as fractions of the
    ADC's range), a board's `cycles`, and whether the stream has just `restarted`. `channel` and
    `turn` are as in `predict`, and so are `active`, `started` and `ended` for a model with events.
    Samples without a model give only the channel levels.

    A regressor's decision has no label, but is `valid` or not. It adds each output's entry in
    `values`, `units` and `fractions` (of its trained range), and how many were `clamped`. While it
    is not valid, the outputs keep their last values.

    Args:
        source: The Model, .emge file or build folder to run, or that the board must be running.
            By default, a board's labels come from the build under ./build that matches it.
        count: Stop after this many decisions. By default, only the end of a file stops them.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
        rate: The sampling rate in Hz, for a source that states none.
        replay: A file, a folder or a Dataset to play in real time, in place of a board.
        brainflow: A BrainFlow board and its parameters, such as "cyton,serial_port=COM3".
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def predict(
    model: str | PathLike[str] | Model,
    recording: str | PathLike[str] | Dataset,
    *,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
) -> dict[str, Any]:
    """Compute the decisions that the chip would make on a recording.

    Returns columns with one row per decision. `sample` is the index of the window's last sample.
    `label` is text, or None if there is no decision. `confidence`, `level` (the contraction level)
    and `probabilities` (one column for each of `labels`) run from 0 to 1. `recording` names the
    file or trial, each of which starts from a fresh state. `reason` is None, or says why there is
    no decision: unsure, unknown, flat, railed or noisy. `channel` is the first faulty channel,
    counted from 0, or None. `turn` is the armband's turn, in electrodes.

    With `gesture_events`, `active` is the gesture that has started and not yet ended, or None.
    `started` and `ended` name it at the decision at which it does so.

    A regressor gives `valid` and `values` in place of `label`, `confidence` and `probabilities`.
    `values` has one column for each of `outputs`, in its `units`, and holds while `valid` is false.

    Args:
        model: A Model, a .emge file or a build folder.
        recording: A file, a folder or a Dataset. It needs no labels.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
    """

def recalibrate(
    source: str | PathLike[str] | Model | None = None,
    *,
    forget: bool = False,
    port: str | None = None,
    baud: int | None = None,
    show: Callable[[dict[str, Any]], None] = ...,
    config: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Recalibrate the model on a board, whose wearer shows each gesture twice.

    Returns whether it was `forgotten`, whether it is `stored` or lasts only until power-off,
    whether the `storage_failed`, and `gestures`: for each `label`, its number of `examples` and the
    fraction of the second round's windows that were `recognised`. Raises CheckFailed if the board
    refuses the run, which leaves its previous calibration in force.

    Args:
        source: The Model, .emge file or build folder that the board must be running. By default,
            the labels come from the build under ./build that matches the board.
        forget: Go back to the trained model instead.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
        show: A function that is called many times per second with the prompt for the wearer: its
            `phase` (relax, hold or storing), `label`, `number`, `total`, `seconds_left`, and the
            signal's `fault` or None.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def record(
    output: str | PathLike[str] | None = None,
    *,
    gestures: str | Sequence[str] | None = None,
    target: str | Sequence[str] | None = None,
    repetitions: int = 4,
    seconds: float | None = None,
    pause: float = 3.0,
    lag: float = 0.2,
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    replay: str | PathLike[str] | Dataset | None = None,
    brainflow: str | None = None,
    web: bool = False,
    show: Callable[[Cue], None] = ...,
    config: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Record gestures from a capture image, a sketch that prints lines, or a BrainFlow board.

    Each repetition is saved as soon as it is complete. Returns the `directory`, the new
    `recordings`, any `targets`, `channels`, `rate`, `lost_frames`, `restarts`, and how many
    repetitions were `repeated` because of lost frames or restarts.

    Args:
        output: The folder to write to. By default, the `data` key of `config`, or else recordings.
        gestures: The names of the gestures. By default, those in the folder, or else rest, fist and
            open.
        target: In place of gestures, the names of movements whose effort is to follow a moving
            target. Each is stored as a column, on which `train` fits a regressor.
        repetitions: How many times to record each gesture.
        seconds: The length of each recording, in seconds. By default 3, or 12 per moving target.
        pause: The countdown before each recording, in seconds.
        lag: The seconds by which the wearer trails a moving target. Its column is delayed as much.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
        rate: The sampling rate of a sketch, in Hz. By default, it is measured.
        replay: Labelled recordings that stand in for the wearer, to try this out with no board.
        brainflow: A BrainFlow board and its parameters, such as "cyton,serial_port=COM3".
        web: Serve the live page until Ctrl-C, and record, train and test from there. The result
            then also has the new `models`, and the last `test`.
        show: A function that is called many times per second with the cue for the subject.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
    """

def train(
    data: str | PathLike[str] | Dataset | None = None,
    output: str | PathLike[str] | None = None,
    *,
    config: str | PathLike[str] | None = None,
    estimator: Any = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    model: str = "johnson",
    param: str | Sequence[str] | Mapping[str, Any] = (),
    features: str | int | Sequence[str | float] | None = None,
    select: str | None = None,
    drop_channels: str | int | Sequence[str | float] | None = None,
    project: str | None = None,
    window: float | None = None,
    hop: float | None = None,
    adc_bits: int | None = None,
    dc_removal: bool | None = None,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    harmonics: int | None = None,
    decimate: int = 1,
    rest: str | int | None = None,
    subtract_rest: bool = False,
    normalise: bool = False,
    min_level: float = 0.0,
    min_confidence: float = 0.0,
    max_entropy: float | None = None,
    vote: int = 1,
    gesture_level: bool = False,
    gesture_events: bool = False,
    hold: float | None = None,
    refractory: float | None = None,
    smooth: float | None = None,
    dead_band: float | None = None,
    signal_check: bool | None = None,
    robust: str | int | Sequence[str | float] | None = None,
    learn: bool = False,
    seed: int = 0,
    board: str | PathLike[str] = "stm32",
    compiler: str | None = None,
    max_flash: str | int | None = None,
    max_ram: str | int | None = None,
    max_instructions: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Model:
    """Train a model on all of `data` and convert it to integer arithmetic.

    `model="auto"` takes the model that `compare` would choose within the same limits. For arrays in
    memory, write `train(emgedge.data.from_arrays(samples, labels, rate=1000))`. With a
    `target`, the model is a regressor.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The .emge file to write. By default, no file is written.
        estimator: A scikit-learn estimator or pipeline that was fitted on `emgedge.vectors` of the
            same data and options. It is compiled as it is, in place of `model` and `project`.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        model: The model, such as johnson or lda, or ridge with --target; auto searches for the
            best. Default: 'johnson'.
        param: A setting of the model, such as components=3. Give several as a list or a dict.
        features: Features, such as mav,wl,zc,ssc,burg:4.
        select: Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N.
        drop_channels: Channels to ignore, by name or index from 0.
        project: Projection before the model: lda, pca or none.
        window: Window length in ms; 200 by default.
        hop: Time between decisions in ms; half a window by default.
        adc_bits: Resolution of the board's ADC in bits.
        dc_removal: Remove the DC offset; on by default for raw EMG.
        bandpass: Band-pass filter edges in Hz, such as 20,450.
        notch: Mains frequency in Hz to remove, with its harmonics: 50 or 60.
        harmonics: The highest multiple of --notch to remove; 3 by default.
        decimate: Low-pass filter, then keep every Nth sample. Default: 1.
        rest: The class that means rest.
        subtract_rest: Subtract the resting level from the envelope. Default: False.
        normalise: Divide the envelope by its sum over the channels. Default: False.
        min_level: Contraction level below which the decision is rest; 1 is the reference level
            (as MVC). Default: 0.0.
        min_confidence: Give no decision if the highest probability is below this. Default: 0.0.
        max_entropy: Give no decision if the entropy in bits is above this.
        vote: Majority vote over the last N decisions. Default: 1.
        gesture_level: Scale the level from rest to each gesture's own strong contraction.
            Default: False.
        gesture_events: Report when a gesture starts and ends, for switches and key presses.
            Default: False.
        hold: Time in ms that a change must last to be an event; 200 by default.
        refractory: Time in ms from an end to the earliest next start; 500 by default.
        smooth: Time constant in ms of a low-pass filter on continuous outputs.
        dead_band: An output within this fraction of its range from its resting value takes that
            value.
        signal_check: Give no decision while a channel is flat, railed or noisy; on by default.
        robust: What to withstand on the arm: any of rotation, drift, effort, electrodes,
            unknown.
        learn: Add gesture_learn(), which recalibrates on the chip. Default: False.
        seed: Seed of the random number generators. Default: 0.
        board: A board, a core such as cortex-m0plus, or a folder with a board.toml. Default:
            'stm32'.
        compiler: gcc or zig; by default gcc if arm-none-eabi-gcc is on the PATH.
        max_flash: Flash limit for the library in bytes, such as 8k.
        max_ram: RAM limit for the library in bytes, including its stack.
        max_instructions: Limit on instructions per decision, for any input.
        jobs: Number of local processes; by default one per core.
        scheduler: Score the candidates on this Dask cluster.
    """

def vectors(
    data: str | PathLike[str] | Dataset | None = None,
    *,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    model: str = "johnson",
    param: str | Sequence[str] | Mapping[str, Any] = (),
    features: str | int | Sequence[str | float] | None = None,
    select: str | None = None,
    drop_channels: str | int | Sequence[str | float] | None = None,
    project: str | None = None,
    window: float | None = None,
    hop: float | None = None,
    adc_bits: int | None = None,
    dc_removal: bool | None = None,
    bandpass: str | Sequence[float] | None = None,
    notch: float | None = None,
    harmonics: int | None = None,
    decimate: int = 1,
    rest: str | int | None = None,
    subtract_rest: bool = False,
    normalise: bool = False,
    min_level: float = 0.0,
    min_confidence: float = 0.0,
    max_entropy: float | None = None,
    vote: int = 1,
    gesture_level: bool = False,
    gesture_events: bool = False,
    hold: float | None = None,
    refractory: float | None = None,
    smooth: float | None = None,
    dead_band: float | None = None,
    signal_check: bool | None = None,
    robust: str | int | Sequence[str | float] | None = None,
    learn: bool = False,
    seed: int = 0,
) -> Vectors:
    """Compute the feature vectors that `train` fits a model on, given the same arguments.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        model: The model, such as johnson or lda, or ridge with --target; auto searches for the
            best. Default: 'johnson'.
        param: A setting of the model, such as components=3. Give several as a list or a dict.
        features: Features, such as mav,wl,zc,ssc,burg:4.
        select: Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N.
        drop_channels: Channels to ignore, by name or index from 0.
        project: Projection before the model: lda, pca or none.
        window: Window length in ms; 200 by default.
        hop: Time between decisions in ms; half a window by default.
        adc_bits: Resolution of the board's ADC in bits.
        dc_removal: Remove the DC offset; on by default for raw EMG.
        bandpass: Band-pass filter edges in Hz, such as 20,450.
        notch: Mains frequency in Hz to remove, with its harmonics: 50 or 60.
        harmonics: The highest multiple of --notch to remove; 3 by default.
        decimate: Low-pass filter, then keep every Nth sample. Default: 1.
        rest: The class that means rest.
        subtract_rest: Subtract the resting level from the envelope. Default: False.
        normalise: Divide the envelope by its sum over the channels. Default: False.
        min_level: Contraction level below which the decision is rest; 1 is the reference level
            (as MVC). Default: 0.0.
        min_confidence: Give no decision if the highest probability is below this. Default: 0.0.
        max_entropy: Give no decision if the entropy in bits is above this.
        vote: Majority vote over the last N decisions. Default: 1.
        gesture_level: Scale the level from rest to each gesture's own strong contraction.
            Default: False.
        gesture_events: Report when a gesture starts and ends, for switches and key presses.
            Default: False.
        hold: Time in ms that a change must last to be an event; 200 by default.
        refractory: Time in ms from an end to the earliest next start; 500 by default.
        smooth: Time constant in ms of a low-pass filter on continuous outputs.
        dead_band: An output within this fraction of its range from its resting value takes that
            value.
        signal_check: Give no decision while a channel is flat, railed or noisy; on by default.
        robust: What to withstand on the arm: any of rotation, drift, effort, electrodes,
            unknown.
        learn: Add gesture_learn(), which recalibrates on the chip. Default: False.
        seed: Seed of the random number generators. Default: 0.
    """

def verify(
    directory: str | PathLike[str] | None = None,
    data: str | PathLike[str] | Dataset | None = None,
    *,
    report: bool = False,
    config: str | PathLike[str] | None = None,
    pattern: str | None = None,
    where: str | Sequence[str] | Mapping[str, Any] = (),
    label_column: str | int | None = None,
    rate: float | None = None,
    channels: str | int | Sequence[str | float] | None = None,
    events: str | PathLike[str] | None = None,
    ignore: str | int | Sequence[str | float] | None = None,
    unlabelled: str | int | None = None,
    trim: float | None = None,
    binary: str | None = None,
    encoding: str | None = None,
    exclude: str | Sequence[str] = (),
    classes: str | None = None,
    variable: str | None = None,
    sheet: str | int | Sequence[str | float] | None = None,
    axes: str | int | Sequence[str | float] | None = None,
    unfold: int | None = None,
    resample: bool = False,
    target: str | int | Sequence[str | float] | None = None,
    on: str | Sequence[str] = (),
    port: str | None = None,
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
        config: A TOML file of options, such as emgedge.toml. Keywords override its keys.
        pattern: The fields in the file paths, such as '{subject}/{label}_{rep}.csv'.
        where: Keep only these values of a field, such as set=train or rep=1,2. Give several as
            a list or a dict.
        label_column: The column of labels, by name or index (0 is the first, -1 the last).
        rate: Sampling rate in Hz; needed if the files do not state it.
        channels: The EMG columns, by name or index from 0, such as 1-4 or flexor,extensor.
        events: A file that labels one recording, with rows of start (s), end (s) and label.
        ignore: Labels to treat as unlabelled, such as 0 or pause.
        unlabelled: The class to give to unlabelled segments, which are otherwise ignored.
        trim: Reaction time in ms to ignore after each cue and at the start of a file.
        binary: The layout of headerless binary files, such as int16:8.
        encoding: The code page of text that is not Unicode; cp1252 by default.
        exclude: Leave out the files or folders that match, such as 'stream/' or '*_imu.csv'.
            Give several as a list.
        classes: The class of each label or file number, such as 'rest=0,3;fist=1,4', or mod:3.
        variable: The variable or key that holds the EMG, in a MAT, NumPy or JSON file.
        sheet: The sheets of a workbook to read, by name.
        axes: An array's or table's axes in order: samples, channels, trials or classes.
        unfold: Each row holds consecutive samples of N channels.
        resample: Resample EMG channels of different rates to --rate, or else to the highest.
            Default: False.
        target: Continuous columns or variables to predict, such as a force or angles.
        on: Where to run: host, emulator or qemu; by default host and emulator. Give several as
            a list.
        port: Serial port of a board that runs this build.
    """
