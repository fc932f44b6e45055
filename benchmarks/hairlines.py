"""The verdict on close photographs of hairlines, which must raise no alarm and give no capacity.

python -m benchmarks.hairlines ../shared/data/photos/validate/hairlines MEMBER.toml [MEMBER.toml ...] [--masks]
"""

import argparse
from collections import Counter
from pathlib import Path

from crackvision import pipeline
from crackvision.schema.finding import grade_of
from crackvision.schema.options import member_content
from crackvision.schema.settings import Settings
from crackvision.structural.condition_states import crack_state
from crackvision.structural.method import LIGHT

MM_PER_PX = 0.2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("members", type=Path, nargs="+")
    parser.add_argument("--masks", action="store_true", help="take the cracks from the set's masks, not the detector")
    options = parser.parse_args()
    counts: dict[str, Counter[str]] = {member.stem: Counter() for member in options.members}
    for picture in sorted((options.folder / "images").iterdir()):
        mask, analysis = str(options.folder / "masks" / f"{picture.stem}.png") if options.masks else None, None
        for member in options.members:
            settings = Settings(mm_per_px=MM_PER_PX, member=member_content(member), cause="service", mask=mask)
            analysis = pipeline.run(picture, settings, previous=analysis)
            result, grade = analysis.result, grade_of(analysis.result)
            is_hairline = crack_state(result.pattern.max_width_mm or 0.0) == 1
            alarm, capacity = is_hairline and grade.severity > LIGHT, is_hairline and "%" in result.summary["headline"]
            counts[member.stem].update(pictures=1, hairline=int(is_hairline), alarm=int(alarm), capacity=int(capacity))
            if alarm or capacity:
                print(f"{picture.name} as {member.stem}: {grade.text}. {result.finding}")
    print(
        "| Member | Pictures | Widest crack in state 1 | Of those, worse than light | With a capacity |\n"
        + "|---" * 5
        + "|"
    )
    for name, count in counts.items():
        print(f"| {name} | {' | '.join(str(count[key]) for key in ('pictures', 'hairline', 'alarm', 'capacity'))} |")


if __name__ == "__main__":
    main()
