"""fsw scenarios: list the built-in scenarios, or print one."""

import argparse

from fsw.cli.console import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this one as TOML")
    parser.add_argument("--json", action="store_true", help="print JSON instead")


def run(args: argparse.Namespace) -> None:
    from fsw.formats.settings import read_settings_text
    from fsw.sim.scenario import builtin_scenarios, load_scenario, scenario_path

    if args.name:
        scenario = load_scenario(args.name)
        if args.json:
            print_json(scenario.model_dump(mode="json", exclude_unset=True))
        else:
            print(read_settings_text(scenario_path(args.name)), end="")
        return
    descriptions = {name: load_scenario(name).description for name in builtin_scenarios()}
    if args.json:
        print_json(descriptions)
        return
    width = max(map(len, descriptions))
    for name, description in descriptions.items():
        print(f"{name:{width}}  {description}")
    print("\nFly one with `fsw run NAME`; start your own with `fsw scenarios NAME > mine.toml`.")
