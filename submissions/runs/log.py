"""What a model prints, within a fixed size."""

import re

HEAD_BYTES, TAIL_BYTES = 16 * 1024, 48 * 1024
_COLOURS_AND_CONTROLS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


class Log:
    """It keeps the beginning and the end. `size` counts all that was printed."""

    def __init__(self) -> None:
        self.head, self.tail, self.size = b"", b"", 0

    def add(self, printed: bytes) -> None:
        room = HEAD_BYTES - len(self.head)
        self.head, self.tail = self.head + printed[:room], (self.tail + printed[room:])[-TAIL_BYTES:]
        self.size += len(printed)

    def remark(self, remarks: list[str]) -> None:
        self.add("".join(f"[{remark}]\n" for remark in remarks).encode())

    def __str__(self) -> str:
        left_out = self.size - len(self.head) - len(self.tail)
        gap = f"\n[{left_out:,} bytes are left out]\n".encode() if left_out > 0 else b""
        text = _COLOURS_AND_CONTROLS.sub("", (self.head + gap + self.tail).decode(errors="replace"))
        # A progress bar draws over its own line.
        return "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in text.split("\n"))
