"""How far apart colours look, to readers with and without colour blindness."""

from collections.abc import Sequence

import numpy as np

# On linear RGB: full colour vision, then Machado, Oliveira and Fernandes' (2009) protanopia,
# deuteranopia and tritanopia.
_VISIONS = np.array(
    [
        np.eye(3),
        [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
        [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
        [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
    ]
)
# Brettel and others' (1997) tritanopia, which confuses other pairs: a matrix for each side of a plane.
_TRITAN_PLANE = np.array([0.03901, -0.02788, -0.01113])
_TRITAN_SIDES = np.array(
    [
        [[1.01277, 0.13548, -0.14826], [-0.01243, 0.86812, 0.14431], [0.07589, 0.80500, 0.11911]],
        [[0.93678, 0.18979, -0.12657], [0.06154, 0.81526, 0.12320], [-0.37562, 1.12767, 0.24796]],
    ]
)
_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def distances(these: Sequence[str], those: Sequence[str]) -> np.ndarray:
    """CIEDE2000, by vision (full vision first), one of these and one of those. About 2 is just noticeable."""
    return _ciede2000(np.stack(np.broadcast_arrays(_seen(these)[:, :, None], _seen(those)[:, None])))


def is_dark(colour: str) -> bool:
    """Too dark for a black mark to show on it."""
    return bool(_seen([colour])[0, 0, 0] < 40)


def _seen(colours: Sequence[str]) -> np.ndarray:
    """CIELAB, by vision and colour."""
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    tritan = np.where((linear @ _TRITAN_PLANE >= 0)[:, None], *(linear @ _TRITAN_SIDES.mT))
    xyz = np.stack([*(linear @ _VISIONS.mT), tritan]).clip(0, 1) @ _TO_XYZ.T / _TO_XYZ.sum(axis=1)
    x, y, z = np.moveaxis(np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def _ciede2000(pair: np.ndarray) -> np.ndarray:
    """The CIE's formula, between `pair[0]` and `pair[1]`."""
    light, a, b = np.moveaxis(pair, -1, 0)
    a = a * (1.5 - _vividness(np.hypot(a, b).mean(axis=0)) / 2)
    chroma, hue = np.hypot(a, b), np.arctan2(b, a)
    turn = (hue[1] - hue[0] + np.pi) % (2 * np.pi) - np.pi
    mean_hue, mean_chroma = np.degrees(hue[0] + turn / 2) % 360, chroma.mean(axis=0)
    waves = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.2, 4, -63))
    hue_weight = 1 + sum(size * np.cos(np.radians(n * mean_hue + phase)) for size, n, phase in waves)
    off_grey = (light.mean(axis=0) - 50) ** 2
    by_light = (light[1] - light[0]) / (1 + 0.015 * off_grey / np.sqrt(20 + off_grey))
    by_chroma = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    by_hue = 2 * np.sqrt(chroma.prod(axis=0)) * np.sin(turn / 2) / (1 + 0.015 * mean_chroma * hue_weight)
    in_blue = 2 * _vividness(mean_chroma) * np.sin(np.pi / 3 * np.exp(-(((mean_hue - 275) / 25) ** 2)))
    return np.sqrt(by_light**2 + by_chroma**2 + by_hue**2 - in_blue * by_chroma * by_hue)


def _vividness(chroma: np.ndarray) -> np.ndarray:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))
