"""`fsw serve`: a simulated satellite, or a board, on TCP."""

import argparse
import ipaddress
import math
import sys
import warnings
from contextlib import ExitStack

from fsw import wire
from fsw.cli.console import add_base_apid_option, positive_number
from fsw.cli.run import add_set_option
from fsw.errors import FswWarning, InputError
from fsw.serve import PacketServer, SerialSatellite, SimulatedSatellite
from fsw.serve.server import LOOPBACK, TCP_PORT
from fsw.sim.scenario import load_scenario


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not port.isdecimal() or int(port) > 0xFFFF:
        raise argparse.ArgumentTypeError(f"{text!r} is not a TCP port, or ADDRESS:PORT")
    return host.strip("[]") or LOOPBACK, int(port)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario",
        nargs="?",
        metavar="SCENARIO",
        help="a name from `fsw scenarios`, or a TOML file (default: nominal)",
    )
    parser.add_argument(
        "--speed", type=positive_number, metavar="N", help="N times real time (default: 1)"
    )
    parser.add_argument("--duration", type=positive_number, metavar="SECONDS", help="time to fly")
    add_set_option(parser)
    parser.add_argument("--port", help="bridge the board at this serial port, or 'emulator'")
    parser.add_argument(
        "--listen",
        type=_address,
        default=(LOOPBACK, TCP_PORT),
        metavar="[ADDRESS:]PORT",
        help=f"default: {LOOPBACK}:{TCP_PORT}; anyone who can connect can command the satellite",
    )
    parser.add_argument("--wait", action="store_true", help="start when the first client connects")
    add_base_apid_option(parser)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _satellite(
    args: argparse.Namespace, stack: ExitStack
) -> tuple[str, SimulatedSatellite | SerialSatellite]:
    if args.port is not None:
        from hil.board_link import EMULATOR, open_port

        if args.scenario or args.speed or args.duration or args.set:
            raise InputError("--port bridges a board, which takes no scenario, speed or duration")
        if args.base_apid != wire.BASE_APID:
            raise InputError("--port passes a board's packets unchanged, so leave out --base-apid")
        port = stack.enter_context(open_port(args.port))
        return f"the board at {args.port}", SerialSatellite(port, args.port == EMULATOR, _say)
    overrides = dict(args.set)
    if args.duration:
        overrides["duration_s"] = math.ceil(args.duration)
    scenario = load_scenario(args.scenario or "nominal", overrides)
    speed = args.speed or 1.0
    name = f"{scenario.name} at {speed:g} times real time"
    return name, SimulatedSatellite(scenario, speed, args.base_apid)


def run(args: argparse.Namespace) -> None:
    with ExitStack() as stack:
        name, satellite = _satellite(args, stack)
        host, port = args.listen
        server = stack.enter_context(PacketServer(host, port, _say))
        host, port = server.address
        if not ipaddress.ip_address(host).is_loopback:
            message = "commands are not authenticated, and other machines can now send them"
            warnings.warn(message, FswWarning, stacklevel=1)
        print(f"Serving {name} on {host}:{port}. Ctrl-C stops it.", flush=True)
        try:
            if args.wait:
                server.wait_for_client()
            server.serve(satellite)
        except KeyboardInterrupt:
            _say("Stopped.")
        else:
            _say("The scenario has ended.")
