"""A campaign's HTML report."""

from pathlib import Path

from fsw.campaign.keys import toml_value
from fsw.campaign.plots import figures
from fsw.campaign.results import CampaignResult
from fsw.campaign.wording import advice, extent, paragraphs, table
from fsw.report.page import Page

_MOST_FAILURES = 50


def write_report(path: Path, result: CampaignResult) -> None:
    campaign = result.campaign
    page = Page(campaign.file.description or campaign.file.name)
    page.paragraph(extent(result))
    for text in advice(result):
        page.paragraph(text)
    for figure, caption in figures(result):
        page.figure(figure, caption)
    page.heading("Results")
    header, *rows = table(result)
    page.table(header, rows)
    for text in paragraphs(campaign.file.notes):
        page.paragraph(text)
    if result.failed:
        page.heading(f"Failed runs: {len(result.failed)}")
        for run in result.failed[:_MOST_FAILURES]:
            page.listing(f"# run {run.number}: {run.error}\n{run.command}")
    page.heading("What was run")
    page.paragraph(f"Seed {campaign.file.seed}. runs.csv has the command that repeats each run.")
    scenario = campaign.scenario.model_dump(mode="json", exclude_unset=True)
    for title, keys in (("The scenario", scenario), ("Set in every run", campaign.file.set)):
        if keys:
            lines = (f"{key} = {toml_value(value)}" for key, value in keys.items())
            page.listing("\n".join([f"# {title}", *lines]))
    page.listing(f"# The campaign's file\n{campaign.text}")
    page.write(path)
