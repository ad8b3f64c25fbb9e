"""What a minute of commuting is worth: as the fit values it, and as an appraisal does.

A fit reads all that keeps people near their work as a cost of distance. That values time at two to
four times the hourly wage, where appraisal guidance uses about half. So behaviour is predicted at
the fitted value, and the time that is saved is valued at the standard one.

Everyone makes one round trip in a working day of eight hours.
"""

from __future__ import annotations

from typing import NamedTuple

STANDARD = 0.5  # of the hourly wage
_WORKING_DAY = 480  # minutes


class TimeValue(NamedTuple):
    """Turns commuters' gains, in the model's own valuation, into hours and into their worth."""

    t: float
    wage: float
    minutes: float
    """One way, in one unit of distance."""
    standard: float = STANDARD
    """The appraisal's value of time, as a share of the hourly wage."""

    @property
    def implied(self) -> float:
        """The model's own value of time, as a share of the hourly wage."""
        return self.t / self.wage * _WORKING_DAY / (2 * self.minutes)

    @property
    def factor(self) -> float:
        """What an appraisal multiplies commuters' gains by."""
        return self.standard / self.implied

    def hours(self, gain: float) -> float:
        """The hours a day that commuters save, if they gain this."""
        return gain / self.t * 2 * self.minutes / 60
