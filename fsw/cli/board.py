"""`fsw board`: watch a board's telemetry and send it commands."""

import argparse
import contextlib
import math
import sys
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from fsw.cli.console import add_base_apid_option, positive_number, print_json
from fsw.errors import FswError

if TYPE_CHECKING:
    from hil.link import BoardLink

_COMMANDS_HELP = """commands:
  set NAME=VALUE ...          parameters of the flight program
  parameters                  read them all back
  time [UTC]                  set the clock (default: to this computer's)
  leap-second DATE GPS_MINUS_UTC_S
                              from this date on, GPS time is so far ahead of UTC
  tle FILE                    upload the file's newest element set
  keep-out UTC SECONDS        keep the receivers off
  clear-keep-outs             cancel every keep-out
  station N LAT LON HEIGHT_M MASK_DEG
                              forecast the passes over station N, from 0 to 3
  target N LAT LON HEIGHT_M MASK_DEG
                              the same, and keep the receivers off during each pass
  clear-station N             stop the forecasts for that station or target
  receiver gps1|gps2 automatic|disabled|trusted
                              overrule the fault monitor
  receiver-setup gps1|gps2 FILE
                              send the file's bytes to the receiver at each power-up
  burn RADIAL ALONG NORMAL    announce a change of velocity, in m/s
  reset-filter                drop the filter's orbit
  spectrum                    estimate the semi-major axis from the stored field
  restart record|settings|defaults
                              start the flight program again from these
  reset                       a software reset, from which the board resumes
  starve-watchdog             hang, until the watchdog resets the board
  cold-start                  forget the orbit, the parameters and the stored field"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, purpose: str) -> argparse.ArgumentParser:
        added = actions.add_parser(name, help=purpose, description=purpose)
        added.add_argument(
            "port", metavar="PORT", help="a serial port such as /dev/ttyACM0, or 'emulator'"
        )
        add_base_apid_option(added)
        return added

    status = action("status", "print the board's health once")
    status.add_argument("--json", action="store_true", help="print one JSON object")
    watch = action("watch", "print a line for each packet, until Ctrl-C")
    watch.add_argument("--duration", type=positive_number, metavar="SECONDS", help="stop by itself")
    watch.add_argument("--record", type=Path, metavar="FILE", help="also keep the raw packets")
    send = action("send", "send a command, and print what the board says next")
    send.formatter_class, send.epilog = argparse.RawDescriptionHelpFormatter, _COMMANDS_HELP
    send.add_argument("words", nargs="+", metavar="COMMAND", help="see below")
    send.add_argument(
        "--duration", type=positive_number, default=3, metavar="SECONDS", help="how long to listen"
    )


def _show(link: "BoardLink", seconds: float, recording: BinaryIO | None = None) -> None:
    """Print the packets of so many of the board's seconds."""
    from hil.board_text import packet_line

    while seconds > 0:
        packets, housekeeping = link.next_second()
        packets.append(housekeeping)
        if recording:
            recording.writelines(map(link.as_received, packets))
        print(*map(packet_line, packets), sep="\n", flush=True)
        seconds -= 1


def _watch(link: "BoardLink", args: argparse.Namespace) -> None:
    from fsw.formats.atomic import atomic_output

    failure = None
    with atomic_output(args.record) if args.record else contextlib.nullcontext() as recording:
        # However the watch ends, what has been received is kept.
        try:
            _show(link, args.duration or math.inf, recording)
        except KeyboardInterrupt:
            print(file=sys.stderr)
        except (FswError, OSError) as error:
            if recording is None or recording.tell() == 0:
                raise
            failure = error
    if failure:
        raise failure


def _status(link: "BoardLink", args: argparse.Namespace) -> None:
    from hil.link import Housekeeping

    health = Housekeeping.decode(link.next_second()[1])
    values = asdict(health) | {"build_id": f"{health.build_id:08x}"}
    if args.json:
        print_json(values)
    else:
        print(*(f"{name:<24}{value}" for name, value in values.items()), sep="\n")


def _send(link: "BoardLink", args: argparse.Namespace) -> None:
    from fsw import wire
    from fsw.timescales import NS_PER_S, from_datetime
    from hil.board_commands import packets_for
    from hil.board_text import packet_line
    from hil.link import Housekeeping

    before = Housekeeping.decode(link.next_second()[1])
    if before.cage_mode and args.words[0] not in ("reset", "starve-watchdog", "cold-start"):
        raise FswError("the board is in cage mode, where the flight program takes no commands")
    next_tick_ns = (from_datetime(datetime.now(UTC)) + 3 * NS_PER_S // 2) // NS_PER_S * NS_PER_S
    # A tick takes one packet of the longest kind.
    for packet in packets_for(args.words, next_tick_ns):
        link.send(packet)
        packets, housekeeping = link.next_second()
        print(*map(packet_line, [*packets, housekeeping]), sep="\n")
        if Housekeeping.decode(housekeeping).bytes_received[0] == before.bytes_received[0]:
            raise FswError("the board sends telemetry but has received nothing: check that line")
    # The parameters come a few in each tick.
    while any(packet.apid == wire.flight_packets()["parameter"].apid for packet in packets):
        packets, _ = link.next_second()
        for answer in packets:
            print(packet_line(answer), flush=True)
    _show(link, args.duration - 1)


def run(args: argparse.Namespace) -> None:
    from hil.board_commands import packets_for
    from hil.board_link import open_port
    from hil.link import BoardLink

    if args.action == "send":
        # Refuse a mistake before the port is touched.
        packets_for(args.words, next_tick_ns=0)
    with open_port(args.port) as port:
        link = BoardLink(port, args.base_apid)
        {"status": _status, "watch": _watch, "send": _send}[args.action](link, args)
