"""Times of day and dates in text, and the line formats of serial logs."""

import re
from datetime import UTC, date, datetime, timedelta, timezone

_DAY_S = 86_400
_DAY_ZERO = datetime(2020, 1, 1)
_UNIX_S = (1e9, 4.1e9)
"""From 2001 to 2099."""
_DAY_ZERO_NUMBERS = (43_831, 737_791)
"""What Excel and MATLAB call that day."""
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", re.ASCII)
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}),?[T _]\s?|0 days )?"
    r"(?:(?P<h>\d\d?):)?(?P<m>\d\d|\d(?=:\d\d\.\d)):(?P<s>\d\d)(?:[.,:_](?P<fraction>\d{1,9})(?:,\d{3})?)?"
    r"\s?(?P<half>[AaPp][Mm])?(?:Z|\s?(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d))?",
    re.ASCII,
)
# [2024-05-01 12:00:00.123] 512, the Arduino monitor's 12:00:00.123 -> 512, PlatformIO's ">",
# and a date and time that only a space sets apart.
_PREFIX = re.compile(
    r"\s*(?:\[(?P<a>[^\]]{5,40})\][\s:]*|(?P<b>[\d:.,]{8,20}) -?> ?"
    r"|(?P<c>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?) +(?=[\w-]))"
)
_ESP_PREFIX = re.compile(r"[IWDV] \((\d{1,10})\) [\w.-]{1,40}: ", re.ASCII)
"""ESP-IDF's log: a level, the milliseconds since it started, and a tag."""
_DATE_LAST = re.compile(r"\[([\d:.]{8,20})(?: ([\d/]{8,10}))?\]")
"""As WFDB's programs print it."""
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAME = re.compile(rf"(\d\d?)[- ]({'|'.join(MONTHS)})[- ](\d{{4}})", re.ASCII | re.IGNORECASE)
_PAIR = re.compile(
    r"\b([A-Za-z]\w{0,30})[\"']? ?[=:\[] ?([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w:.])", re.ASCII
)


def parse_stamp(cell: str) -> float | None:
    """Seconds. They count from a fixed day where the date is year first, and else from midnight:
    01/02/2024 has no one meaning, and a recording needs only the differences."""
    if not (found := _STAMP.fullmatch(_date_first(cell))):
        return None
    hours, minutes, whole_s = (int(found[part] or 0) for part in "hms")
    if (found["date"] or found["half"]) and not (found["h"] or found["fraction"]):
        hours, minutes, whole_s = minutes, whole_s, 0
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].lower() == "pm")
    seconds = 3600 * hours + 60 * minutes + whole_s + float(f"0.{found['fraction'] or 0}")
    if found["zone"]:
        seconds -= 3600 * int(found["zone"]) + 60 * int(found["zone"][0] + found["zone_m"])
    if found["date"] and found["date"][:4].isdecimal():
        try:
            day = date(*map(int, re.split(r"[-/.]", found["date"])))
        except ValueError:
            return None
        seconds += (day - _DAY_ZERO.date()).days * _DAY_S
    return seconds


def _date_first(cell: str) -> str:
    if found := _MONTH_NAME.match(cell):
        month = MONTHS.index(found[2].lower()) + 1
        return f"{found[3]}-{month}-{found[1]}{cell[found.end() :]}"
    if not (found := _DATE_LAST.fullmatch(cell)):
        return cell
    return f"{found[2].replace('/', '.')} {found[1]}" if found[2] else found[1]


def parse_moment(cell: str) -> datetime | None:
    """The date and time, with its zone if it has one; None if day and month could be swapped."""
    if late := _YEAR_LAST.match(cell := _date_first(cell)):
        one, other = int(late[1]), int(late[3])
        if late[2] == "." or max(one, other) > 12 or one == other:
            day, month = (other, one) if other > 12 else (one, other)
            cell = f"{late[4]}-{month}-{day}{cell[late.end() :]}"
    found, seconds = _STAMP.fullmatch(cell), parse_stamp(cell)
    if not found or seconds is None or not re.match(r"(19|2\d)\d\d", found["date"] or ""):
        return None
    moment = _DAY_ZERO + timedelta(seconds=seconds)
    if not found["zone"]:
        return moment.replace(tzinfo=UTC) if cell.endswith("Z") else moment
    offset = timedelta(hours=int(found["zone"]), minutes=int(found["zone"][0] + found["zone_m"]))
    if abs(offset) >= timedelta(days=1):
        return None
    return moment.replace(tzinfo=UTC).astimezone(timezone(offset))


def unix_moment(seconds: float) -> datetime | None:
    """None for a number that is no Unix time of this century."""
    return datetime.fromtimestamp(seconds, UTC) if _UNIX_S[0] <= seconds < _UNIX_S[1] else None


def day_moment(days: float) -> datetime | None:
    """None for a number that is no date of this century in Excel or MATLAB."""
    since = (days - zero for zero in _DAY_ZERO_NUMBERS)
    return next((_DAY_ZERO + timedelta(days=x) for x in since if -7305 <= x < 29_220), None)


def split_prefix(line: str) -> tuple[str | None, str]:
    """The time that a logger put before the line, if it did, and the rest."""
    if (found := _PREFIX.match(line)) and parse_stamp(
        stamp := found["a"] or found["b"] or found["c"]
    ) is not None:
        return stamp, line[found.end() :]
    if found := _ESP_PREFIX.match(line):
        uptime = _DAY_ZERO + timedelta(milliseconds=int(found[1]))
        return f"{uptime:%H:%M:%S.%f}", line[found.end() :]
    return None, line


def pairs_in(line: str) -> dict[str, str]:
    """The values of `red=1, ir=2`, `red:1 ir:2`, `{"ir": 2}` or `R[1] IR[2]`."""
    return dict(_PAIR.findall(line[:1000]))
