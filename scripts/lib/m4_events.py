"""The --knob, --mode and --swap options of run-on-m4, as events for the firmware."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

KINDS = ["mode", "swap", "knob"]  # the order of the events of one frame
LAST_FRAME = 2**31  # beyond the end of any audio that the firmware can read
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?"
NAME = r"[^\x00-\x20=][^\x00-\x1f]{0,30}"


@dataclass(frozen=True)
class Event:
    kind: str
    typed: str
    seconds: float
    subject: str  # a mode, a file, or a knob's value and name as the firmware reads them

    def __str__(self) -> str:
        return f"--{self.kind} {self.typed}"

    def frame(self, rate_hz: int) -> int:
        return min(math.floor(self.seconds * rate_hz + 0.5), LAST_FRAME)


def parse_knob(text: str) -> str:
    parts = re.fullmatch(rf"({NAME})= *({NUMBER}) ?(k?) ?(?:db|hz)?", text.replace(",", "."),
                         re.IGNORECASE)
    if not parts or not text.isascii():
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, as in volume=-20")
    return f"{float(parts[2]) * (1000 if parts[3] else 1)!r} {parts[1]}"


def parse_mode(text: str) -> str:
    if not re.fullmatch(NAME, text) or len(text.encode(errors="replace")) > 31:
        raise argparse.ArgumentTypeError(f"{text!r} is not the number or the name of a mode")
    return text


def event_parser(kind: str) -> Callable[[str], Event]:
    def parse(typed: str) -> Event:
        subject, at, time = typed.rpartition("@") if "@" in typed else (typed, "", "0")
        if kind == "swap" and not (at and subject):
            raise argparse.ArgumentTypeError(f"{typed!r} is not BLOB@SECONDS, as in next.bin@1.5")
        seconds = re.fullmatch(rf"({NUMBER}) ?s?", time.replace(",", "."))
        if not seconds or float(seconds[1]) < 0:
            raise argparse.ArgumentTypeError(
                f"{time!r} is not a time; give the seconds from the start, as in @1.5")
        read = {"knob": parse_knob, "mode": parse_mode}.get(kind, str)
        return Event(kind, typed, float(seconds[1]), read(subject))
    return parse


def add_options(parser: argparse.ArgumentParser) -> None:
    for kind, form, meaning in [
        ("knob", "NAME=VALUE[@SECONDS]", "a knob's value from the start, or a turn at that time"),
        ("mode", "N|NAME[@SECONDS]", "a bank's mode, from 1, or a change to it at that time"),
        ("swap", "BLOB@SECONDS", "a change to another blob at that time"),
    ]:
        parser.add_argument(f"--{kind}", metavar=form, dest="events", action="append", default=[],
                            type=event_parser(kind), help=f"{meaning}; may be repeated")


def in_order(events: list[Event], rate_hz: int) -> list[Event]:
    return sorted(events, key=lambda event: (event.frame(rate_hz), KINDS.index(event.kind)))
