"""Errors meant for people: each says what, where, and what to do."""


class TinygluError(Exception):
    """A failed check, tool or device."""

    exit_code = 1


class InputError(TinygluError):
    """A file, flag or model that cannot be used as given."""

    exit_code = 2


class DeviceError(TinygluError):
    """A target that does not answer, or cannot do what was asked."""
