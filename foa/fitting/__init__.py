"""Fitting the model to an observed city: gravity, assumptions and calibration."""
