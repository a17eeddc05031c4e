"""When each sample was taken. All that a file says of it is weighed here.

In falling order of weight: `--rate`; the rate of a binary or a device's format; a clock whose unit
is known; a logger's stamps or a rate in a comment, which also tell a clock's unit; and a guess at
that unit, which the pulse itself must not contradict.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import InputError
from tinyglu.recordings import names
from tinyglu.recordings.clock import Clock, read_clock
from tinyglu.recordings.clock_columns import clock_columns, counter_column, unix_unit
from tinyglu.recordings.preamble import rate_in_column, rate_in_name
from tinyglu.recordings.pulse_check import Fit, fit_at
from tinyglu.recordings.stamps import day_moment, unix_moment
from tinyglu.recordings.table import Table
from tinyglu.recordings.ticks import as_ticks, is_named_clock, sample_numbers, steps_of

MIN_RATE_HZ, MAX_RATE_HZ = 10.0, 10_000.0
GAP_S = 0.25
MAX_BRIDGED_SAMPLES = 10_000_000
"""Two lines far apart in time would otherwise stand for gigabytes."""
_DECIMAL_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_BINARY_S = {f"ticks of 1/{hz} s": 1 / hz for hz in (1024, 32768)}
_UNITS_S = {"days": 86_400.0, "h": 3600.0, "min": 60.0} | _DECIMAL_S | _BINARY_S
_USUAL_HZ = [16, 20, 25, 30, 32, 40, 50, 60, 64, 75, 80, 100, 120, 125, 128, 200, 250, 256, 400]
_USUAL_HZ += [500, 512, 800, 1000, 1024, 55, 135, 176]
_SLOW_HZ = 26
_AGREE = 0.05
"""Sensors' own oscillators are a few percent off the rate that they were set to."""
_STATED = "as the file states"
_GIVE_RATE = "give the sampling rate with --rate."


@dataclass(frozen=True)
class Timebase:
    times_s: Floats
    """From the first sample; NaN where unknown."""
    rate_hz: float
    note: str
    remarks: tuple[str, ...] = ()
    """What was mended or overruled."""
    origin_s: float = 0.0
    """What the clock says at the first sample."""


def checked_rate(rate_hz: float, source: str) -> float:
    if isinstance(rate_hz, str):
        raise InputError(f"The rate of {source} must be a number, not {rate_hz!r}.")
    if not _is_plausible(rate_hz):
        raise InputError(
            f"A rate of {rate_hz:g} Hz for {source} is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz."
        )
    return rate_hz


def _is_plausible(rate_hz: float) -> bool:
    return MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ


def find_timebase(table: Table, signal: str, rate_hz: float | None, source: str) -> Timebase:
    evidence = _Evidence(table, signal, source)
    if rate_hz is not None:
        timebase = evidence.at_rate(rate_hz, "as given")
    elif signal in table.rates_hz:
        timebase = evidence.at_rate(table.rates_hz[signal], "from the file")
    else:
        timebase = evidence.weighed()
    span_s = np.nanmax(timebase.times_s, initial=0)
    if (missing := span_s * timebase.rate_hz - len(timebase.times_s)) > MAX_BRIDGED_SAMPLES:
        raise InputError(
            f"{source} has gaps of {missing / timebase.rate_hz / 3600:.3g} hours in all; the limit is "
            f"{MAX_BRIDGED_SAMPLES:,} missing samples. Cut it into parts, or check its time column."
        )
    return timebase


def start_time(table: Table, signal: str, times_s: Floats, row: int) -> datetime | None:
    """The date and time of a row: by the format, a column of dates or of their numbers, or a title."""
    passed = timedelta(seconds=times_s[row])
    for name in (signal, *table.stamps):
        if name in table.starts:
            return table.starts[name] + passed
    for name in clock_columns(table, signal):
        values = table.columns[name]
        if unit := unix_unit(values) or (day_moment(values[row]) and "days"):
            ticks, tick_s = as_ticks(values)[row:], _UNITS_S[unit]
            own_s = (np.nanmax(ticks, initial=0) - ticks[0]) * tick_s
            if 0.5 * own_s < np.nanmax(times_s) - times_s[row] < 2 * own_s:
                return day_moment(ticks[0]) if unit == "days" else unix_moment(ticks[0] * tick_s)
    return table.stated_start and table.stated_start + passed


class _Evidence:
    def __init__(self, table: Table, signal: str, source: str) -> None:
        self._table, self._signal, self._source = table, signal, source
        self._counter = counter_column(table, signal)

    def at_rate(self, rate_hz: float, origin: str) -> Timebase:
        checked_rate(rate_hz, self._source)
        numbers = sample_numbers(self._table.columns[self._counter]) if self._counter else None
        if numbers is None:
            numbers = np.arange(len(self._table.columns[self._signal]), dtype=np.float64)
        else:
            origin += f", counting by column {self._counter}"
        return Timebase(numbers / rate_hz, rate_hz, f"rate: {rate_hz:g} Hz, {origin}")

    def weighed(self) -> Timebase:
        clocks = self._clocks()
        sure = [(clock, unit) for clock in clocks if (unit := self._known_unit(clock))]
        # The device's own clock is finer than that of a computer that logged its lines.
        logged = [self._timed(*pair) for pair in sure if self._is_loggers(pair[0])]
        own = [pair for pair in sure if not self._is_loggers(pair[0])]
        own.sort(key=lambda pair: pair[0].is_coarse)
        unsure = [clock for clock in clocks if not self._known_unit(clock)]
        unsure.sort(key=lambda x: x.is_coarse and not is_named_clock(self._table, x.name))
        stated = self._stated()
        if own and not (own[0][0].is_coarse and unsure and unsure[0] is clocks[0]):
            return self._checked(self._timed(*own[0]), logged, stated)
        witnesses = [*(self._timed(*pair) for pair in own[:1]), *logged, *stated]
        for clock in unsure:
            if timebase := self._by_witness(clock, witnesses):
                return timebase
        if own or logged:
            return self._checked(witnesses[0], [], stated)
        if stated:
            return self._only_stated(stated)
        raise self._no_time()

    def _clocks(self) -> list[Clock]:
        """The likeliest first. Only that one's faults are errors, and only if it has a clock's name
        and no other is beyond doubt."""
        table, found, fault = self._table, list[Clock](), None
        for name in clock_columns(table, self._signal)[:4]:
            try:
                found.append(read_clock(table, name, self._signal, self._counter, self._source))
            except InputError as error:
                is_alone = not (table.is_logged or table.stated_hz)
                if not (found or fault) and (
                    is_alone or (is_named_clock(table, name) and table.is_logged)
                ):
                    fault = name, error
        if not fault:
            return found
        remark = f"passed over column {fault[0]}, in which time does not run forward"
        if not (sound := list(filter(self._is_beyond_doubt, found))):
            raise fault[1]
        return [replace(clock, notes=(*clock.notes, remark)) for clock in sound]

    def _is_beyond_doubt(self, clock: Clock) -> bool:
        is_own = is_named_clock(self._table, clock.name) and not self._is_loggers(clock)
        return is_own and not clock.is_coarse and self._known_unit(clock) is not None

    def _is_loggers(self, clock: Clock) -> bool:
        return self._table.is_logged and clock.name in self._table.stamps

    def _known_unit(self, clock: Clock) -> str | None:
        if clock.name in self._table.stamps:
            return "s"
        if stated := names.time_unit(clock.name, self._table.units.get(clock.name, "")):
            return stated
        if day_moment(clock.origin) and _is_plausible(_rate_hz(clock, "days")):
            return "days"
        unit = unix_unit(self._table.columns[clock.name])
        # A timer that has run for weeks is as large as Unix time, but then advances too fast.
        return unit if unit and clock.step * _UNITS_S[unit] <= 1 / MIN_RATE_HZ else None

    def _stated(self) -> list[Timebase]:
        in_columns = rate_in_name(self._signal) or rate_in_column(self._table)
        rates = self._table.stated_hz or filter(None, [in_columns])
        return [self.at_rate(hz, _STATED) for hz in rates if _is_plausible(hz)]

    def _timed(self, clock: Clock, unit: str, why: str = "") -> Timebase:
        if not _is_plausible(rate_hz := _rate_hz(clock, unit)):
            raise self._no_rate(clock, unit)
        how = "" if clock.name in self._table.stamps else f" in {unit}{why}"
        note = f"rate: {rate_hz:.5g} Hz, from column {clock.name}{how}"
        tick_s = _UNITS_S[unit]
        return Timebase(clock.ticks * tick_s, rate_hz, note, clock.notes, clock.origin * tick_s)

    def _fit(self, timebase: Timebase) -> Fit:
        return fit_at(self._table.columns[self._signal], timebase.rate_hz)

    def _checked(self, found: Timebase, logged: list[Timebase], stated: list[Timebase]) -> Timebase:
        if stated and not any(_agree(found, other) for other in stated):
            return self._by_pulse([found, *stated])
        # A device may print stored samples at any pace, so its own clock stands.
        if logged and not _agree(found, logged[0], 0.015):
            remark = f"its lines were logged at {logged[0].rate_hz:.4g} Hz"
            return replace(found, remarks=(*found.remarks, remark))
        return found

    def _by_pulse(self, rivals: list[Timebase]) -> Timebase:
        """The one at which the signal can be a pulse, where it is too fast at all the others."""
        fits = [self._fit(rival) for rival in rivals]
        claims = [rival.note.removeprefix("rate: ") for rival in rivals]
        if fits.count(Fit.TOO_FAST) == len(fits) - 1 and Fit.PULSE in fits:
            chosen = rivals[place := fits.index(Fit.PULSE)]
            others = "; ".join(claims[:place] + claims[place + 1 :])
            remark = f"passed over {others}, at which the pulse would be too fast"
            return replace(chosen, remarks=(*chosen.remarks, remark))
        raise InputError(
            f"{self._source} disagrees with itself on the rate ({'; '.join(claims)[:300]}); "
            + _GIVE_RATE
        )

    def _only_stated(self, stated: list[Timebase]) -> Timebase:
        if len(stated) > 1:
            return self._by_pulse(stated)
        if self._fit(stated[0]) == Fit.TOO_FAST:
            raise InputError(
                f"{self._source} states a rate of {stated[0].rate_hz:g} Hz, at which it holds "
                f"{Fit.TOO_FAST.value}. If the sensor averaged its samples, {_GIVE_RATE}"
            )
        return stated[0]

    def _by_witness(self, clock: Clock, witnesses: list[Timebase]) -> Timebase | None:
        """For a clock of unknown unit. None if the witness is to be used in its place."""
        is_named = is_named_clock(self._table, clock.name)
        if not witnesses:
            if clock.is_coarse and not (is_named or self._leads_evenly(clock)):
                return None  # it may be any figure that rose slowly
            return self._guessed(clock)
        for witness in witnesses:
            # Neither measure is moved by lost samples.
            if _is_stated(witness):
                ticks_per_s = clock.period * witness.rate_hz
            else:
                ticks_per_s = clock.span / (np.nanmax(witness.times_s) or np.inf)
            misses = {
                unit: abs(ticks_per_s * _UNITS_S[unit] - 1)
                for unit in (*_DECIMAL_S, *_BINARY_S)
                if _is_plausible(_rate_hz(clock, unit))
            }
            # A few seconds of a logger's stamps cannot tell 1000 from 1024.
            nearest = min(misses, key=lambda x: misses[x] + 0.01 * (x in _BINARY_S), default=None)
            if nearest and misses[nearest] < _AGREE and (is_named or not clock.is_coarse):
                return self._timed(clock, nearest, f", which fits {_origin(witness)}")
        if not is_named or clock.is_coarse:
            return None
        try:
            guess = self._guessed(clock)
        except InputError:
            return self._in_own_ticks(clock, witnesses)
        return self._by_pulse([guess, *witnesses[:1]])

    def _leads_evenly(self, clock: Clock) -> bool:
        """Whether it is the first column, and moves on at a clock's steady pace."""
        name, values = next(iter(self._table.columns.items()))
        waits = np.diff(np.flatnonzero(steps_of(values) > 0))
        return name == clock.name and len(waits) > 1 and bool(waits.std() < 0.5 * waits.mean())

    def _in_own_ticks(self, clock: Clock, witnesses: list[Timebase]) -> Timebase | None:
        """Where the file states its rate, ticks of any length still show which samples were lost."""
        if not all(map(_is_stated, witnesses)) or clock.period == clock.step:
            return None
        stated = self._only_stated(witnesses)
        note = f"{stated.note}, counting by column {clock.name}"
        return replace(stated, times_s=clock.ticks / clock.period / stated.rate_hz, note=note)

    def _guessed(self, clock: Clock) -> Timebase:
        # Rates that the decimal units give are 1000 apart, so hardly ever is more than one plausible.
        decimal = [unit for unit in _DECIMAL_S if _is_plausible(_rate_hz(clock, unit))][:1]
        if names.counts_ticks(clock.name):  # a fast timer may run at any number of MHz
            decimal = [unit for unit in decimal if unit in ("s", "ms")]
        is_whole = bool(np.all(np.nan_to_num(clock.ticks) % 1 == 0))
        binary = [unit for unit in _BINARY_S if is_whole and _usual_hz(clock, unit)]
        is_even = abs(clock.period - round(clock.period)) < _slack(clock) * clock.period
        is_decimal = is_even or any(_usual_hz(clock, unit) for unit in decimal)
        units = decimal + binary if is_decimal else binary + decimal
        if not units and names.counts_ticks(clock.name):
            raise InputError(
                f"Column {clock.name} of {self._source} advances by {clock.step:g} ticks, of an "
                f"unknown length; {_GIVE_RATE}"
            )
        if not units:
            raise self._no_rate(clock, None)
        guesses = [self._timed(clock, unit, " (the unit is a guess)") for unit in units]
        # Ticks are whole, and minutes would give a far higher rate: steps such as 0.02 are seconds.
        if not is_whole and (_usual_hz(clock, "s") or np.inf) < 300:
            return guesses[0]
        fits = [self._fit(guess) for guess in guesses]
        if not (possible := [fits.index(fit) for fit in (Fit.PULSE, Fit.UNCLEAR) if fit in fits]):
            raise InputError(
                f"Column {clock.name} of {self._source} advances by {clock.step:g} in an unknown unit. "
                f"In {units[0]}, the signal would have {Fit.TOO_FAST.value}; {_GIVE_RATE}"
            )
        guess = guesses[possible[0]]
        if is_whole and fits[possible[0]] == Fit.UNCLEAR and self._is_far_fetched(guess):
            raise InputError(
                f"Column {clock.name} of {self._source} advances by {clock.step:g} in an unknown unit. "
                f"In {units[possible[0]]}, that is {guess.rate_hz:.4g} Hz, at which the signal has "
                f"{Fit.UNCLEAR.value}; {_GIVE_RATE}"
            )
        # No pulse tells 125 Hz from 128 Hz. A column of time is in ms, but one of ticks may be either.
        rivals = [x for x in guesses if x is not guess and _agree(x, guess) and is_decimal]
        if rivals and names.counts_ticks(clock.name):
            raise InputError(
                f"Column {clock.name} of {self._source} gives {guess.rate_hz:.4g} Hz in ms, and "
                f"{rivals[0].rate_hz:.4g} Hz in ticks of 1/1024 s; {_GIVE_RATE}"
            )
        return guess

    def _is_far_fetched(self, guess: Timebase) -> bool:
        """Whether some other timer's ticks are as likely, for a guess that no pulse bears out."""
        if guess.rate_hz < _SLOW_HZ:
            return self._fit(replace(guess, rate_hz=10 * guess.rate_hz)) == Fit.PULSE
        return guess.rate_hz > max(_USUAL_HZ)

    def _no_rate(self, clock: Clock, unit: str | None) -> InputError:
        if clock.name in self._table.stamps and 0.9 < clock.step < np.inf:
            return InputError(
                f"{self._source} has a row every {clock.step:.4g} s, by column {clock.name}. Those are "
                f"readings, such as heart rates; a PPG has {MIN_RATE_HZ:g} or more samples a second."
            )
        return InputError(
            f"Column {clock.name} of {self._source} advances by {clock.step:g}{f' {unit}' if unit else ''}, "
            f"which gives no sampling rate from {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz; give the rate "
            "with --rate."
        )

    def _no_time(self) -> InputError:
        table, source = self._table, self._source
        if table.stated_hz:
            checked_rate(table.stated_hz[0], source)
        if self._counter and not names.is_counter(self._counter):
            return InputError(
                f"Column {self._counter} of {source} counts in ones, which may be samples or "
                f"milliseconds; {_GIVE_RATE}"
            )
        hints = "".join(
            f" The reader {note}." for note in table.notes if note.startswith("ignored")
        )
        return InputError(f"{source} has no time column; {_GIVE_RATE}{hints}")


def _rate_hz(clock: Clock, unit: str) -> float:
    # Binary ticks seldom divide a sample's period, so their rounding would show in the rate.
    usual_hz = _usual_hz(clock, unit) if unit in _BINARY_S else None
    return usual_hz or float(f"{1 / clock.step / _UNITS_S[unit]:.7g}")


def _slack(clock: Clock) -> float:
    """How well its step is known, as a share."""
    return 1e-4 + (min(1.5 / clock.span, 1e-3) if clock.span else 0)


def _usual_hz(clock: Clock, unit: str) -> float | None:
    rate_hz = 1 / clock.period / _UNITS_S[unit]
    is_ticks = unit in _BINARY_S and names.counts_ticks(clock.name) and _is_plausible(rate_hz)
    usual_hz = [round(rate_hz)] if is_ticks else _USUAL_HZ
    return next((float(hz) for hz in usual_hz if abs(rate_hz / hz - 1) < _slack(clock)), None)


def _agree(one: Timebase, other: Timebase, slack: float = _AGREE) -> bool:
    return abs(one.rate_hz / other.rate_hz - 1) < slack


def _is_stated(timebase: Timebase) -> bool:
    return _STATED in timebase.note


def _origin(timebase: Timebase) -> str:
    if _is_stated(timebase):
        return "the rate that the file states"
    return timebase.note.split(", ")[1].removeprefix("from ")
