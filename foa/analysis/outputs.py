"""The parts of the notebook's report that it shares with the commands."""

from ..files.results.flows import FlowsFile
from ..fitting.report import fit_report
from ..plotting import draw_routes
from ..policy.districts import district_report, districts_of
from ..policy.trips_report import trips_report

__all__ = [
    "FlowsFile",
    "district_report",
    "districts_of",
    "draw_routes",
    "fit_report",
    "trips_report",
]
