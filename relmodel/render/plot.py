"""A reliability curve as a picture."""

from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from relmodel.analysis.reliability_curve import ReliabilityCurve
from relmodel.text import printable

FORMATS = ("svg", "png", "pdf")
_STYLE = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "relmodel",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def plot(curve: ReliabilityCurve, kind: str) -> bytes:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(7.5, 6), layout="constrained")
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        # Close to 1, the axis would be a column of nines.
        if curve.unreliability.max() < 1e-3:
            upper.plot(curve.time, curve.unreliability, color="#1f5fa8")
            upper.set_ylabel("Unreliability")
        else:
            upper.plot(curve.time, curve.reliability, color="#1f5fa8")
            upper.set_ylabel("Reliability")
        lower.plot(
            curve.time, np.where(np.isinf(curve.hazard), np.nan, curve.hazard), color="#b4530a"
        )
        lower.set_ylabel(f"Hazard (/{curve.time_unit})")
        lower.set_xlabel(f"Time ({curve.time_unit})")
        lower.set_xlim(curve.time[0], curve.time[-1])
        lower.set_ylim(bottom=0)
        lower.ticklabel_format(axis="y", scilimits=(-3, 4))
        for axes in (upper, lower):
            axes.grid(color="#e4e7eb")
        title = f"{curve.title}: {curve.block}" if curve.title else curve.block
        figure.suptitle(printable(title[:90]), fontweight="bold")
        output = BytesIO()
        figure.savefig(output, format=kind, dpi=144, metadata=_UNDATED[kind])
    return output.getvalue()
