"""Draw the pictures of docs/gallery.md. Run `python docs/gallery.py [NAME]...` for all or some.

Each picture is one that a `thomsen` command draws, or that its report holds.
"""

import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image

import thomsen_fenicsx as tf
from thomsen_fenicsx.read.loads.load_table import Reading
from thomsen_fenicsx.report.figures import style
from thomsen_fenicsx.report.figures.sizing import sizing_figure

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"
GALLERY = DOCS / "pictures/gallery"
LARGE_FILE = 150_000  # bytes
SCREENSHOT = "screenshot.png"


@dataclass(frozen=True)
class CommandPicture:
    """The arguments of a `thomsen` command, which runs in examples/, and which file to keep.

    The file is one that the command writes with --out, or else the screenshot of `thomsen view`.
    """

    arguments: str
    file: str = SCREENSHOT

    def draw(self, folder: Path) -> Path:
        """Run the command, which writes into the empty `folder`, and give the picture's path."""
        picture = folder / self.file
        is_screenshot = self.file == SCREENSHOT
        output = ["--screenshot", str(picture)] if is_screenshot else ["--out", str(folder)]
        command = [sys.executable, "-m", "thomsen_fenicsx", *shlex.split(self.arguments), *output]
        # Status 1 only means a negative margin, so the file tells whether the command worked.
        run = subprocess.run(command, cwd=EXAMPLES, capture_output=True, text=True, check=False)
        if not picture.exists():
            raise SystemExit(f"thomsen {self.arguments} drew no {self.file}.\n{run.stderr}")
        return picture


@dataclass(frozen=True)
class SizingPicture:
    """The report's figure of a load table's least margin against the potting's radius.

    The case and the table are files in examples/, and `reading` says how to read the table.
    """

    case: str
    loads: str
    reading: Reading = field(default_factory=Reading)

    def draw(self, folder: Path) -> Path:
        """Size the potting, save the figure in `folder`, and give the picture's path."""
        case = tf.load_case(EXAMPLES / self.case)
        sizing = tf.size(case, "potting.radius", loads=EXAMPLES / self.loads, **self.reading)
        picture = folder / "sizing.png"
        style.save(sizing_figure(sizing), picture)
        return picture


PICTURES: dict[str, CommandPicture | SizingPicture] = {
    "satellite-panel": CommandPicture("view satellite-panel.toml"),
    "satellite-box": SizingPicture(
        case="satellite-panel.toml",
        loads="satellite-box.f06",
        reading=Reading(axis="x", units="mm-N-MPa"),
    ),
    "satellite-pull-out": CommandPicture("view satellite-pull-out.toml --field sigma_zz"),
    "satellite-cold": CommandPicture("view satellite-cold.toml"),
    "boat-backing-plate": CommandPicture("view boat-backing-plate.toml --field part"),
    "boat-deck": CommandPicture("check boat-deck.toml", file="envelope.png"),
    "race-car-tub": CommandPicture("view race-car-tub.toml"),
    "race-car-loads": SizingPicture(case="race-car-tub.toml", loads="race-car-loads.csv"),
    "equipment-box": CommandPicture("view equipment-box.toml"),
    "equipment-box-loads": CommandPicture(
        "check equipment-box.toml --loads equipment-box-loads.csv", file="table-margins.png"
    ),
    "equipment-panel": CommandPicture("view equipment-panel.toml"),
    "equipment-panel-loads": CommandPicture(
        "check equipment-panel.toml --loads equipment-panel-loads.csv", file="table-margins.png"
    ),
    "suspension-hard-point": CommandPicture("check suspension-hard-point.toml", file="margins.png"),
    "boat-cleat": CommandPicture("view boat-cleat.toml"),
    "foam-coupon": CommandPicture("view foam-coupon.toml --field plastic_strain"),
    "foam-coupon-test": CommandPicture(
        "curve foam-coupon.toml --test foam-coupon-test.csv --compliance '0.05 mm/kN' "
        "--fit core.shear_strength",
        file="curve.png",
    ),
    "nomex-study": CommandPicture("study nomex-study.toml", file="probability.png"),
    "fenicsx-panel": CommandPicture("view fenicsx/panel.toml --field part"),
    "elastic-foundation": CommandPicture("view fenicsx/panel.toml --field u_z"),
    "strain-energy": CommandPicture("view fenicsx/panel.toml --model 2d"),
}


def copy_small(source: Path, target: Path) -> None:
    """Copy a picture, and reduce it to 256 colours if its file is large."""
    if source.stat().st_size <= LARGE_FILE:
        shutil.copyfile(source, target)
        return
    with Image.open(source) as image:
        image.convert("RGB").quantize(colors=256).save(target, optimize=True)


def main(names: list[str]) -> None:
    """Draw the named pictures into the gallery's folder, or all of them if none is named."""
    unknown = [name for name in names if name not in PICTURES]
    if unknown:
        raise SystemExit(f"No picture is called {unknown[0]}. Choose from {', '.join(PICTURES)}.")
    GALLERY.mkdir(parents=True, exist_ok=True)
    for name in names or PICTURES:
        target = GALLERY / f"{name}.png"
        with tempfile.TemporaryDirectory() as folder:
            copy_small(PICTURES[name].draw(Path(folder)), target)
        print(f"{target.name}: {target.stat().st_size // 1000} kB", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
