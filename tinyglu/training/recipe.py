"""What to train and how: the defaults, and each paper's settings as a preset."""

from dataclasses import asdict, dataclass, replace
from os import PathLike
from typing import Any, Literal

from tinyglu.base.errors import InputError
from tinyglu.dsp.pcr_features import VARIANTS
from tinyglu.dsp.pulse import pulse_settings
from tinyglu.dsp.settings import SignalSettings, signal_settings
from tinyglu.dsp.windows import WindowSettings
from tinyglu.training.user_arch import is_user_arch, split_arch

Pattern = Literal["blocks", "single"]
Window = Literal["beat", "1s", "10s"]
NETWORKS = ("tiny", "resnet34", "resnet34-stem7", "vgg16", "cnn-lstm", "glucopal")
PCRS = ("pcr", *(f"pcr-{name}" for name in VARIANTS))
OXIMETERS = ("auto", "ratio", "linear", "svr", "forest")
MAX_SPARSITY = 0.98
_RATE_HZ = 100
_SHARED_SETTINGS = {"arch", "seed", "separate_subjects"}
_PCR_SETTINGS = _SHARED_SETTINGS | {"components", "fixed_thresholds"}
_OXIMETER_SETTINGS = _SHARED_SETTINGS | {"quantity", "demographics", "ir", "red"}


@dataclass(frozen=True)
class Recipe:
    arch: str = "tiny"
    window: Window = "beat"
    zero_phase: bool = False
    standardised: bool = False
    fixed_thresholds: bool = False
    """Peaks at least 0.8 s apart and 0.3 standard deviations high. Above 75 bpm this drops
    every other beat."""
    epochs: int = 30
    patience: int = 8
    """Epochs without a better validation error before stopping; 0 never stops early."""
    batch_size: int = 32
    learning_rate: float = 1e-3
    augment: bool = False
    clip_norm: float = 0.0
    sparsity: float = 0.5
    pattern: Pattern = "blocks"
    components: int | None = None
    """For PCR; by default chosen by SEP."""
    seed: int = 0
    quantity: str = "glucose"
    demographics: bool = False
    """For SpO2: also learn from age, height, weight, sex and activity."""
    ir: str | None = None
    red: str | None = None
    separate_subjects: bool = False
    """The same id in two of the user's folders is two people."""

    @property
    def is_network(self) -> bool:
        return self.arch in NETWORKS or is_user_arch(self.arch)

    @property
    def in_use(self) -> dict[str, Any]:
        """The settings that have an effect on this architecture."""
        settings = asdict(self)
        used = settings.keys() - _OXIMETER_SETTINGS - {"components"} | _SHARED_SETTINGS
        if self.arch in PCRS:
            used = _PCR_SETTINGS
        elif self.arch in OXIMETERS:
            used = _OXIMETER_SETTINGS - ({"demographics"} if self.arch == "ratio" else set())
        return {key: value for key, value in settings.items() if key in used}

    @property
    def signal(self) -> SignalSettings:
        if self.arch in OXIMETERS:
            return pulse_settings()
        samples = _RATE_HZ * (10 if self.window == "10s" else 1)
        windows = WindowSettings(samples, self.window == "beat", self.zero_phase, self.standardised)
        settings = signal_settings(_RATE_HZ, windows=windows)
        if not self.fixed_thresholds:
            return settings
        beats = replace(
            settings.beats, min_distance=round(0.8 * _RATE_HZ), floor_sd_q8=round(0.3 * 256)
        )
        # That distance misses beats by design, which must not count against a recording.
        rhythm = settings.rhythm and replace(settings.rhythm, missed_beat_q8=0, echo_q8=0)
        return replace(settings, beats=beats, rhythm=rhythm)


_ZEYNALI = Recipe("resnet34", epochs=100, patience=15)
PRESETS = {
    "zeynali": _ZEYNALI,
    "zeynali-10s": replace(_ZEYNALI, window="10s"),
    "vitaldb-pipeline": Recipe(
        "resnet34-stem7", standardised=True, fixed_thresholds=True, augment=True, clip_norm=1.0
    ),
    "glucopal": Recipe(
        "glucopal", "1s", zero_phase=True, standardised=True, epochs=50, patience=0, batch_size=64
    ),
}


def make_recipe(preset: str | None = None, **changes: Any) -> Recipe:
    """A preset, or the defaults, with the `changes` that are not None."""
    if preset is not None and preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}; choose from {', '.join(PRESETS)}.")
    unknown = changes.keys() - Recipe.__dataclass_fields__.keys()
    if unknown:
        raise InputError(f"There is no training setting {min(unknown)!r}.")
    given = {key: value for key, value in changes.items() if value is not None}
    if isinstance(given.get("arch"), PathLike):
        given["arch"] = str(given["arch"])
    is_spo2 = given.get("quantity", "spo2" if given.get("arch") in OXIMETERS else "") == "spo2"
    usual = Recipe("auto", quantity="spo2") if is_spo2 else Recipe()
    recipe = replace(PRESETS[preset] if preset else usual, **given)
    if recipe.quantity not in ("glucose", "spo2"):
        raise InputError("--quantity must be glucose or spo2.")
    choices = OXIMETERS if is_spo2 else (*NETWORKS, *PCRS, "FILE.py:FUNCTION", "FILE.keras")
    if is_user_arch(recipe.arch) and not is_spo2:
        split_arch(recipe.arch)
    elif recipe.arch not in choices:
        raise InputError(
            f"There is no --arch {recipe.arch!r} for {recipe.quantity}; choose from {', '.join(choices)}."
        )
    idle = sorted(given.keys() - recipe.in_use.keys() - {"quantity"})
    if idle or (preset and not recipe.is_network):
        flag = idle[0].replace("_", "-") if idle else "preset"
        raise InputError(f"--{flag} does not apply to --arch {recipe.arch}; leave it out.")
    rules = {
        f"--sparsity must be from 0 to {MAX_SPARSITY}": 0 <= recipe.sparsity <= MAX_SPARSITY,
        "--epochs and --batch-size must be at least 1": min(recipe.epochs, recipe.batch_size) >= 1,
        "--patience and --clip-norm may not be negative": min(recipe.patience, recipe.clip_norm)
        >= 0,
        "--seed must be from 0 to 2147483647": 0 <= recipe.seed < 2**31,
        "--learning-rate must be between 0 and 1": 0 < recipe.learning_rate < 1,
        "--components must be at least 1": recipe.components is None or recipe.components > 0,
        "--window must be beat, 1s or 10s": recipe.window in ("beat", "1s", "10s"),
        "--pattern must be blocks or single": recipe.pattern in ("blocks", "single"),
    }
    for rule, holds in rules.items():
        if not holds:
            raise InputError(f"{rule}.")
    return recipe
