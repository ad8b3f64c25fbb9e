"""A scenario as the notebook's parameters state it."""

from ..policy.projects import NewLine, Project

__all__ = ["NewLine", "Project"]
