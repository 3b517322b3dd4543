"""Monte Carlo sets and parameter sweeps. docs/campaigns.md describes the files and the results."""

from fsw.campaign.definition import Campaign, builtin_campaigns, campaign_path, load_campaign
from fsw.campaign.results import CampaignResult, Cell, Recommendation, Row, Run
from fsw.campaign.runner import run_campaign

__all__ = [
    "Campaign",
    "CampaignResult",
    "Cell",
    "Recommendation",
    "Row",
    "Run",
    "builtin_campaigns",
    "campaign_path",
    "load_campaign",
    "run_campaign",
]
