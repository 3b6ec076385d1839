"""Baseband's grant-free receivers for cell-free MIMO, on NumPy arrays.

>>> drawn = draw(100, power_dbm=-20)
>>> found = receive(drawn.cell, drawn.y, gains=drawn.gains)
>>> score(drawn, found).packet_loss

Every call releases the GIL and can be interrupted. A wrong shape, value or file raises ValueError.
"""

from importlib.metadata import version

from ._cell import Cell, Links
from ._library import BasebandNote, BasebandWarning, build
from ._link import Received, decode, receive, transmit
from ._replay import Packets, replay
from ._study import Drawn, Estimate, Score, design_pilots, draw, score

__version__ = version(__name__)

__all__ = [
    "BasebandNote",
    "BasebandWarning",
    "Cell",
    "Drawn",
    "Estimate",
    "Links",
    "Packets",
    "Received",
    "Score",
    "build",
    "decode",
    "design_pilots",
    "draw",
    "receive",
    "replay",
    "score",
    "transmit",
]
