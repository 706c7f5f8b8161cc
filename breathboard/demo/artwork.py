"""A made-up logo and banner."""

import io

import numpy as np
from PIL import Image, ImageDraw

from breathboard.demo.making import Files


def pictures() -> Files:
    return {"pictures/banner.png": _png(_banner()), "pictures/logo.png": _png(_logo())}


def _png(picture: Image.Image) -> bytes:
    picture.save(buffer := io.BytesIO(), "PNG", compress_level=1)
    return buffer.getvalue()


def _banner(width: int = 2000, height: int = 420) -> Image.Image:
    """The sound of a few breaths, with a pause among them."""
    across = np.linspace(0, 1, width)[None, :, None]
    ground = np.array([4, 28, 40]) * (1 - across) + np.array([8, 72, 88]) * across
    picture = Image.fromarray(np.broadcast_to(ground, (height, width, 3)).astype(np.uint8))
    pen, random = ImageDraw.Draw(picture), np.random.default_rng(3)
    for x in range(10, width, 12):
        is_pause = 1150 < x < 1500
        swell = 0 if is_pause else np.sin(np.pi * (x - 1500 * (x > 1150)) / 230) ** 2
        reach = 3 + 0.38 * height * swell * random.uniform(0.55, 1)
        colour = "#f5c850" if is_pause else "#5fc6d6"
        pen.rounded_rectangle((x, height / 2 - reach, x + 5, height / 2 + reach), 2, colour)
    return picture


def _logo(size: int = 384) -> Image.Image:
    picture = Image.new("RGB", (size, size), "white")
    pen = ImageDraw.Draw(picture)
    for place, reach in enumerate((50, 130, 80, 14, 14, 100, 60)):
        x = 36 + 47 * place
        pen.rounded_rectangle(
            (x, size / 2 - reach, x + 28, size / 2 + reach), 14, "#e0a820" if reach < 20 else "#0b6e7f"
        )
    return picture
