"""What the replications of Caputo, Pelagagge and Salini share: their station, read two ways."""

from pathlib import Path

import workstation as ws

STATED = ws.load(Path(__file__).with_name("caputo.toml")).scenario
READINGS = ("as stated", "hazard / 75")


def life(reading: str, shape: float = 3) -> ws.Weibull:
    """The paper states a scale of 75. Its results fit a hazard divided once more by 75, which is
    our inference and nothing that the paper says."""
    return ws.Weibull(shape, 75 * (75 ** (1 / shape) if reading == "hazard / 75" else 1))


def scenario(reading: str) -> ws.Scenario:
    """The station of the main text and of Figures 1 to 5."""
    station = STATED.station.replace(life=life(reading))
    return STATED.replace(station=station, name=f"{STATED.name}, {reading}")
