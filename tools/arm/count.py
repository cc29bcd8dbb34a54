"""Counts the ARM core's instructions from qemu's trace, and writes them into a page.

count.py LIBRARY PAGE QEMU_COMMAND...
"""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from neon import Instruction, disassemble, inner_loops

WORKLOADS = Path(__file__).with_name("workloads.py")
MARKER = "_cffi_f_cpu_float_lanes"
GENERATED = re.compile(r"(?<=<!-- tools/arm-count -->\n).*(?=<!-- end -->)", re.DOTALL)
MAX_SHOWN_INSTRUCTIONS = 24
_FIND_BASE = "print(next(line for line in open('/proc/self/maps') if '_core_' in line))"


def executions(trace: Iterable[str], base: int, marker: int) -> list[Counter[int]]:
    """How often each address ran, between each pair of visits to `marker`."""
    lengths: dict[int, int] = {}
    stretches, start = [Counter[int]()], None
    for line in trace:
        if line.startswith("Trace"):
            address = int(line.split("/")[1], 16) - base
            if address == marker:
                stretches.append(Counter())
            else:
                stretches[-1][address] += 1
        elif line.startswith("IN:"):
            start = None
        elif line.startswith("0x"):
            address = int(line.partition(":")[0], 16) - base
            start = address if start is None else start
            lengths[start] = (address - start) // 4 + 1
    counts = [Counter[int]() for _ in stretches[1::2]]
    for count, blocks in zip(counts, stretches[1::2], strict=True):
        for address, n_runs in blocks.items():
            count.update({address + 4 * i: n_runs for i in range(lengths[address])})
    return counts


def measure(library: Path, qemu: list[str], code: list[Instruction]) -> dict[str, Counter[int]]:
    # Loaded first, the core lies at the same address in both runs, and only it need be traced.
    preloading = [qemu[0], "-E", f"LD_PRELOAD={library}"]
    mapping = subprocess.check_output([*preloading, *qemu[1:], "-c", _FIND_BASE], text=True)
    base = int(mapping.partition("-")[0], 16)
    marker = next(each.address for each in code if each.function == MARKER)
    with tempfile.NamedTemporaryFile("r") as trace:
        tracing = ["-d", "in_asm,exec,nochain", "-D", trace.name]
        tracing += ["-dfilter", f"{base:#x}+{code[-1].address + 4:#x}"]
        command = [*preloading, *tracing, *qemu[1:], str(WORKLOADS)]
        names = subprocess.check_output(command, text=True).splitlines()
        return dict(zip(names, executions(trace, base, marker), strict=True))


def _hottest(loops: list[list[Instruction]], count: Counter[int]) -> list[Instruction]:
    return max(loops, key=lambda loop: sum(count[each.address] for each in loop))


def report(code: list[Instruction], counts: dict[str, Counter[int]]) -> str:
    loops = inner_loops(code)
    neon_loops = [loop for loop in loops if any(each.is_neon_arithmetic for each in loop)]
    in_neon_loop = {each.address for loop in neon_loops for each in loop}
    arithmetic = {each.address for each in code if each.is_neon_arithmetic}
    lines = [
        "| Work | Instructions | NEON arithmetic | In NEON loops | Hottest loop |",
        "|---|--:|--:|--:|---|",
    ]
    for name, count in counts.items():
        loop = _hottest(loops, count)
        shares = [
            f"{sum(count[address] for address in addresses) / count.total():.0%}"
            for addresses in (arithmetic, in_neon_loop, [each.address for each in loop])
        ]
        lines.append(
            f"| {name} | {count.total():,} | {shares[0]} | {shares[1]} | `{loop[0].function}`, "
            f"{shares[2]}: {sum(each.is_neon_arithmetic for each in loop)} of its {len(loop)} "
            "instructions are NEON arithmetic |"
        )
    pipeline = list(counts.values())[-1]
    by_function = Counter[str]()
    for each in code:
        by_function[each.function] += pipeline[each.address]
    lines += ["", "| Function, in the pipeline | Share | NEON arithmetic |", "|---|--:|--:|"]
    for name, total in by_function.most_common(8):
        n_neon = sum(
            pipeline[e.address] for e in code if e.function == name and e.is_neon_arithmetic
        )
        lines.append(f"| `{name}` | {total / pipeline.total():.0%} | {n_neon / total:.0%} |")
    shown = _hottest([loop for loop in loops if len(loop) <= MAX_SHOWN_INSTRUCTIONS], pipeline)
    lines += ["", f"The pipeline's hottest short loop, in `{shown[0].function}`:", "", "```"]
    lines += [f"{each.operation:7}{each.operands}" for each in shown]
    return "\n".join([*lines, "```", ""])


def main(library: Path, page: Path, qemu: list[str]) -> None:
    code = disassemble(library)
    text = report(code, measure(library, qemu, code))
    print(text)
    page.write_text(GENERATED.sub(lambda _: text, page.read_text()))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
