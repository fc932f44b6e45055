"""The verdict's severity against the load level of the VCMED stages that have a measured crack angle.

python -m benchmarks.verdicts
"""

from collections import Counter
from itertools import pairwise

from crackvision.structural import SEVERITIES
from crackvision.structural.vcmed.validation import verdicts

LOAD_EDGES_PCT = (0, 40, 50, 70, 90, 101)


def main() -> None:
    found = verdicts()
    print(f"| Members | Load level | Stages | {' | '.join(name.capitalize() for name in SEVERITIES[1:])} |")
    print("|---" * 8 + "|")
    for name, has_stirrups in (("With stirrups", True), ("Without stirrups", False)):
        stages = [(load, severity) for each, load, severity in found if bool(each.member.transverse) == has_stirrups]
        for low, high in pairwise(LOAD_EDGES_PCT):
            counts = Counter(severity for load, severity in stages if low <= round(load, 6) < high)
            cells = " | ".join(str(counts[severity]) for severity in range(1, len(SEVERITIES)))
            print(f"| {name} | {low} to {high - 1} % | {counts.total()} | {cells} |")


if __name__ == "__main__":
    main()
