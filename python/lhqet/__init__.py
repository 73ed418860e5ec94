"""The results and measurements of lhqet, as pyerrors objects.

>>> run = lhqet.load("data/workstation")
>>> run["r0_Mb"]
>>> run.ensembles["match_L12"]["fA"]
"""

from ._core import __version__
from ._gauge import read_gauge
from ._plot import Plot
from ._run import Ensemble, Run, load

__all__ = ["Ensemble", "Plot", "Run", "__version__", "load", "read_gauge"]
