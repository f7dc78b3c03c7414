"""Dots and labels that follow points of the part, drawn in front of it at a fixed size."""

from __future__ import annotations

from typing import Any

import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkCoordinate, vtkPolyDataMapper2D, vtkTextActor

from fefat.arrays import Floats
from fefat.views import palette


def dot(position: Floats, radius: float) -> list[Any]:
    """The actors of a dark dot with a white rim. The radius is in pixels."""
    actors = []
    for colour, size in (("white", radius + 2), (palette.INK, radius)):
        mapper, actor = vtkPolyDataMapper2D(), vtkActor2D()
        mapper.SetInputData(pv.Circle(size, 24))
        actor.SetMapper(mapper)
        actor.GetProperty().SetColor(pv.Color(colour).float_rgb)
        _pin(actor.GetPositionCoordinate(), position)
        actors.append(actor)
    return actors


def label(position: Floats, text: str, above: bool) -> Any:
    """Text to the right of a point, and clear of it."""
    actor = vtkTextActor()
    actor.SetInput(text)
    font = actor.GetTextProperty()
    font.SetFontSize(15)
    font.SetColor(pv.Color(palette.INK).float_rgb)
    font.SetBackgroundColor(1, 1, 1)
    font.SetBackgroundOpacity(0.9)
    anchor = vtkCoordinate()
    _pin(anchor, position)
    actor.GetPositionCoordinate().SetCoordinateSystemToDisplay()
    actor.GetPositionCoordinate().SetReferenceCoordinate(anchor)
    actor.GetPositionCoordinate().SetValue(9, 7 if above else -24)
    return actor


def _pin(coordinate: Any, position: Floats) -> None:
    coordinate.SetCoordinateSystemToWorld()
    coordinate.SetValue(*position)
