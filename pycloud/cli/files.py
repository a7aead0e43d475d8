"""The files that commands write outside a run's own."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pycloud.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = ("png", "pdf", "svg", "jpg", "jpeg")


def require_ending(path: Path, endings: Sequence[str]) -> None:
    """Refuse a name that does not say which of these formats to write."""
    if path.suffix[1:].lower() not in endings:
        raise InputError.at(path, None, f"the name must end in .{', .'.join(endings)}")


def require_free(path: Path, *, replace: bool, sounding: Path | None = None) -> None:
    """Refuse to write over a folder, over the `sounding` that is being read, or over a file unless to `replace` it."""
    with refusing(path):
        if not path.exists():
            return
        if path.is_dir():
            raise InputError.at(path, None, "is a folder, not a file")
        if sounding and sounding.exists() and path.samefile(sounding):
            raise InputError.at(path, None, "is the sounding itself; write to another file")
        if not replace and path.is_file():
            raise InputError.at(path, None, "exists; give --force to replace it")


def picture(figure: "Figure", path: Path, dpi: float | None = None) -> bytes:
    """The figure in the format that the name asks for, or else as PNG."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower() or "png", dpi=dpi or "figure")
    return content.getvalue()


def write(contents: Mapping[Path, bytes]) -> None:
    """Write finished contents, and make their folders."""
    for path, content in contents.items():
        with refusing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    """Turns the system's errors into one that names the file."""
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        raise InputError.at(path, None, "cannot be written: a file stands where a folder is needed") from None
    except OSError as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}") from None
