"""Reads a simulator's .npy file: a one-dimensional record array of numbers and text."""
import ast
import struct
from pathlib import Path

from process import Fault

NUMBERS = {"<f8": "d", "<i8": "q", "<u8": "Q"}


def field_format(kind: str) -> str:
    if kind in NUMBERS:
        return NUMBERS[kind]
    if kind[:2] in ("|S", "<U"):
        return f"{int(kind[2:]) * (4 if kind[1] == 'U' else 1)}s"
    raise Fault(f"a .npy field has the unknown type {kind}")


class Records:
    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        if not content.startswith(b"\x93NUMPY"):
            raise Fault(f"{path.name} is not a .npy file")
        start = 10 if content[6] == 1 else 12
        end = start + int.from_bytes(content[8:start], "little")
        header = ast.literal_eval(content[start:end].decode())
        layout = struct.Struct("<" + "".join(field_format(kind) for _, kind in header["descr"]))
        if len(content) - end != layout.size * header["shape"][0]:
            raise Fault(f"the size of {path.name} is not what its header says")
        self.places = {name: place for place, (name, _) in enumerate(header["descr"])}
        self.rows = list(layout.iter_unpack(content[end:]))

    def place(self, name: str) -> int:
        if name not in self.places:
            raise Fault(f"the result has no column {name}")
        return self.places[name]

    def numbers(self, names: list[str]) -> list[list[float]]:
        places = [self.place(name) for name in names]
        return [[row[place] for place in places] for row in self.rows]

    def words(self, name: str) -> list[str]:
        """For ASCII text, which reads alike in both string types once the zeros are gone."""
        place = self.place(name)
        return [row[place].replace(b"\0", b"").decode() for row in self.rows]
