"""A challenge's logo, banner and pictures. Each is drawn anew, so nothing but its pixels is kept."""

import io
import re
import warnings

from scoring.model.limits import MEGABYTE
from scoring.model.problems import refusal
from scoring.read.sources import DAMAGE, Source

FOLDER, LOGO, BANNER = "pictures/", "logo.webp", "banner.webp"
LARGEST_FILE, MOST_PIXELS, MOST_PICTURES = 20 * MEGABYTE, 50_000_000, 50
LONGEST_SIDE = {LOGO: 512, BANNER: 2400}
USUAL_SIDE = 1600


def name_for(file_name: str) -> str:
    """One that can stand in an address, and in Markdown, as it is."""
    stem = file_name.rpartition("/")[2].rsplit(".", 1)[0]
    return (re.sub(r"[\W_]+", "-", stem.lower()).strip("-")[:60] or "picture") + ".webp"


def redrawn(file: Source, name: str) -> bytes:
    """As WebP, upright, and without the camera's data. Raises `Refused`."""
    from PIL import Image, ImageOps

    too_large = refusal("This picture is too large. Keep it within 20 MB and 50 million pixels.", file.name)
    if file.size > LARGEST_FILE:
        raise too_large
    try:
        with warnings.catch_warnings(action="ignore"), file.open() as stream:
            given = Image.open(io.BytesIO(stream.read()), formats=["PNG", "JPEG", "WEBP", "GIF"])
            if given.width * given.height > MOST_PIXELS:
                raise too_large
            upright = ImageOps.exif_transpose(given)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, *DAMAGE):
        # An SVG file can hold a script, so it is not among them.
        raise refusal(
            "This is not a whole PNG, JPEG, WebP or GIF picture. Save it as one.", file.name
        ) from None
    if upright.mode.startswith("I;16"):
        upright = upright.point(lambda level: level / 256)
    picture = upright.convert("RGBA" if upright.has_transparency_data else "RGB")
    picture.thumbnail((LONGEST_SIDE.get(name, USUAL_SIDE),) * 2)
    picture.info.clear()
    picture.save(buffer := io.BytesIO(), "WEBP", quality=90)
    return buffer.getvalue()
