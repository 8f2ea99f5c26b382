"""The plot of a curve: reliability above hazard, over time."""

import numpy as np

from relmodel.analysis.reliability_curve import ReliabilityCurve
from relmodel.output.plots.canvas import BLUE, BROWN, GRID, canvas, rendered
from relmodel.output.wording import subject


def plot_curve(curve: ReliabilityCurve, file_format: str) -> bytes:
    """Plot the reliability and the hazard on two panels with one axis of time."""
    with canvas(height=6) as picture:
        upper, lower = picture.subplots(2, sharex=True, height_ratios=(3, 2))
        # Close to 1, the axis would be a column of nines.
        is_rare = curve.unreliability.max() < 1e-3
        chances = curve.unreliability if is_rare else curve.reliability
        upper.plot(curve.time, chances, color=BLUE)
        upper.set_ylabel("Unreliability" if is_rare else "Reliability")
        if curve.standard_error is not None:
            band = np.clip(chances + np.outer([-2, 2], curve.standard_error), 0, 1)
            label = "Simulated, with two standard errors each way"
            upper.fill_between(curve.time, *band, color=BLUE, alpha=0.25, linewidth=0, label=label)
            upper.legend(frameon=False)
        lower.plot(curve.time, np.where(np.isinf(curve.hazard), np.nan, curve.hazard), color=BROWN)
        lower.set_ylabel(f"Hazard (/{curve.time_unit})")
        lower.set_xlabel(f"Time ({curve.time_unit})")
        lower.set_xlim(curve.time[0], curve.time[-1])
        lower.set_ylim(bottom=None if (curve.hazard < 0).any() else 0)
        lower.ticklabel_format(axis="y", scilimits=(-3, 4))
        for axes in (upper, lower):
            axes.grid(color=GRID)
        return rendered(picture, subject(curve.title, curve.block), file_format)
