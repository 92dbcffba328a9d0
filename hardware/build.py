"""Writes the netlist, the bill of materials and the schematic: python -m hardware.build [DIR]"""

import csv
import io
import re
import sys
from collections import defaultdict
from pathlib import Path

from hardware import schematic
from hardware.circuit import Board
from hardware.parts import Kind


def netlist(board: Board) -> str:
    text = str(board.circuit.generate_netlist(file_=io.StringIO(), do_backup=False))
    # When and where it was made would change the bytes on every run.
    return re.sub(r'\((date|source|tool) "[^"]*"\)', r'(\1 "")', text).rstrip() + "\n"


def bill_of_materials(board: Board) -> str:
    references: dict[Kind, list[str]] = defaultdict(list)
    for _, kind, part in board.placed:
        references[kind].append(part.ref)
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["references", "quantity", "value", "maker", "order_code", "footprint"])
    for kind, used in sorted(references.items(), key=lambda item: item[0].prefix):
        writer.writerow(
            [" ".join(used), len(used), kind.value, kind.maker, kind.order_code, kind.footprint]
        )
    return table.getvalue()


def main(folder: Path) -> None:
    board = Board()
    (folder / "headbox.net").write_bytes(netlist(board).encode())
    (folder / "bom.csv").write_bytes(bill_of_materials(board).encode())
    (folder / "schematic.svg").write_bytes(schematic.draw(board))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
