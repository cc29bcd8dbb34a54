"""Finds the NEON loops in the ARM core's disassembly. It fails if a kernel's file has none.

neon.py LIBRARY
"""

import re
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

NATIVE = Path(__file__).parents[2] / "native"
SCALAR_FILES = {"cpu.c"}  # it has no loop

_VECTOR_OPERAND = re.compile(r"\bv\d+\.(4s|2d|8h|16b)\b")
_ARITHMETIC = re.compile(
    r"f(add|sub|mul|ml[as]|div|sqrt|ab[sd]|neg|cm|ac|m(ax|in))|add|sub|cm|ml[as]"
)
_BRANCH = re.compile(r"b|b\.\w+|[ct]bn?z")


@dataclass(frozen=True)
class Instruction:
    address: int
    function: str
    operation: str
    operands: str

    @property
    def is_neon_arithmetic(self) -> bool:
        """On a whole 128-bit vector. Loads, moves and shuffles do not count."""
        return bool(_ARITHMETIC.match(self.operation) and _VECTOR_OPERAND.search(self.operands))

    @property
    def target(self) -> int | None:
        found = _BRANCH.fullmatch(self.operation) and re.search(r"(\w+) <", self.operands)
        return int(found[1], 16) if found else None


def _binutils(tool: str, *arguments: str | Path) -> str:
    return subprocess.check_output([f"aarch64-linux-gnu-{tool}", *arguments], text=True)


def disassemble(library: Path) -> list[Instruction]:
    instructions, function = [], ""
    for line in _binutils("objdump", "-d", "--no-show-raw-insn", library).splitlines():
        if label := re.fullmatch(r"\w+ <([^.>]*).*>:", line):
            function = label[1]
        elif found := re.match(r"\s+(\w+):\t(\S+)\s*([^/]*)", line):
            instructions.append(
                Instruction(int(found[1], 16), function, found[2], found[3].strip())
            )
    return instructions


def inner_loops(instructions: list[Instruction]) -> list[list[Instruction]]:
    """Each runs from a backward branch's target to that branch, with no such loop inside."""
    loops, last_end = [], -1
    for i, branch in enumerate(instructions):
        if branch.target is not None and last_end < branch.target <= branch.address:
            body = instructions[i - (branch.address - branch.target) // 4 : i + 1]
            if body[0].function == branch.function and all(
                each.operation not in ("ret", "b") for each in body[:-1]
            ):
                loops.append(body)
                last_end = branch.address
    return loops


def _source_files(library: Path) -> dict[str, str]:
    listing = _binutils("nm", "--line-numbers", "--defined-only", library)
    return dict(re.findall(r" [tT] (\w+)\S*\t\S*native/(\w+\.c):", listing))


def main(library: Path) -> None:
    files, by_file = _source_files(library), defaultdict(list)
    for loop in inner_loops(disassemble(library)):
        if any(each.is_neon_arithmetic for each in loop):
            by_file[files.get(loop[0].function)].append(loop)
    expected = sorted({path.name for path in NATIVE.glob("*.c")} - SCALAR_FILES)
    for name in expected:
        functions = sorted({loop[0].function for loop in by_file[name]})
        print(f"{name:18}{len(by_file[name]):3} NEON loops  {', '.join(functions)}")
    if scalar := [name for name in expected if not by_file[name]]:
        sys.exit(f"No inner loop uses NEON in {', '.join(scalar)}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
