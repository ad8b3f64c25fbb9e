"""Judging a change: scenarios, who gains, marginal values and the planner's city."""
