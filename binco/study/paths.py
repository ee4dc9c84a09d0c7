"""Where the study reads and writes, whatever the working folder."""

from pathlib import Path

_HERE = Path(__file__).resolve().parent
_ABOVE_THE_PACKAGE = _HERE.parents[1]
# A wheel carries its own copy of the checkout's data/.
DATA = (_HERE if (_HERE / "data" / "pins.json").is_file() else _ABOVE_THE_PACKAGE) / "data"


def _root() -> Path:
    """The checkout. An installed wheel has none around it, and must not write beside its code."""
    if (_ABOVE_THE_PACKAGE / "notebooks").is_dir():
        return _ABOVE_THE_PACKAGE
    here = Path.cwd()
    # Jupyter works in the notebook's own folder, one below the stored replicates.
    is_in_a_checkout = here.name == "notebooks" and (here.parent / "results/replicates").is_dir()
    return here.parent if is_in_a_checkout else here


ROOT = _root()


def another_checkout(folder: Path) -> Path | None:
    """The checkout around `folder`, if this code is that of a different one."""
    if not (_ABOVE_THE_PACKAGE / "notebooks").is_dir():
        return None
    around = (place for place in (folder, folder.parent) if (place / "binco" / "study").is_dir())
    return next((place for place in around if place.resolve() != ROOT), None)


def output_folder(out: str) -> Path:
    """The folder that holds results/ and figures/: `out`, or else one that git ignores."""
    return Path(out).expanduser() if out else ROOT / "build" / "lab"


def outside_file(real_data: str, name: str) -> Path:
    """Other people's file `name`, in the folder `real_data` or in a folder beside it."""
    folder = Path(real_data).expanduser()
    places = [folder / name, *folder.glob(f"../*/{name}")] if real_data else []
    for place in places:
        if place.is_file():
            return place
    raise FileNotFoundError(f"{name} is not in real_data={real_data!r}, or in a folder beside it.")
