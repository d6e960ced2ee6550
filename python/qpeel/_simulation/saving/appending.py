"""A file with one writer, who only ever appends whole lines."""

from __future__ import annotations

import io
import os
import stat
import sys
import weakref
from collections.abc import Callable
from typing import BinaryIO, Generic, NamedTuple, TypeVar

from ..._checks.doubts import warn

T = TypeVar("T")

_open_files: weakref.WeakSet[io.FileIO] = weakref.WeakSet()


class Mend(NamedTuple):
    """What a file needs before a line is appended."""

    sound_bytes: int | None = None
    """Where to cut it, if its end is torn."""
    preamble: str = ""


class BadLineError(ValueError):
    def __init__(self, number: int, reason: str, remedy: str = "Restore the original") -> None:
        super().__init__(f"line {number}: {reason}. The file was left as it is. {remedy}")


class AppendedFile(Generic[T]):
    """Opens, locks and reads a file. It changes nothing until the first line is appended."""

    def __init__(self, path: str | os.PathLike[str], read: Callable[[BinaryIO], tuple[T, Mend]]) -> None:
        self.path = os.fspath(path)
        if os.path.exists(self.path) and not stat.S_ISREG(os.stat(self.path).st_mode):
            raise ValueError(f"results can only be saved to an ordinary file, and {self.path} isn't one.")
        self._file = io.FileIO(self.path, "a+")
        _open_files.add(self._file)
        self._is_whole = True
        try:
            _lock(self._file, self.path)
            self._file.seek(0)
            self.content, self._mend = read(self._file)
        except BaseException as error:
            self.close()
            if isinstance(error, BadLineError):
                raise ValueError(
                    f"can't resume from {self.path}, {error}, or save to another file."
                ) from None
            raise

    def close(self) -> None:
        self._file.close()

    def write(self, line: str, note: Callable[[], None]) -> None:
        """`note` adds the line to `content`. If either is cut short, nothing more is written."""
        if not self._is_whole:
            return
        data = (self._mend.preamble + line).encode()
        # After a full disk or a Ctrl-C in here, another line might follow half a line, or repeat one.
        self._is_whole = False
        try:
            if self._mend.sound_bytes is not None:
                self._file.truncate(self._mend.sound_bytes)
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.path) from None
        note()
        self._mend, self._is_whole = Mend(), True


def whole_lines(content: bytes, is_torn: Callable[[str], bool]) -> tuple[list[bytes], Mend]:
    """Leaves out a last line that is still being written, or whose writer was killed."""
    lines = content.splitlines()
    if not lines or content.endswith((b"\n", b"\r")):
        return lines, Mend()
    # After a power cut, what was being written may read as zeros.
    tail = lines[-1].rstrip(b"\0").decode(errors="replace")
    if not tail or is_torn(tail):
        return lines[:-1], Mend(len(content) - len(lines[-1]))
    return lines, Mend(preamble="\n")


def _lock(file: io.FileIO, path: str) -> None:
    """The system drops the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**31 - 2)  # past the data, since a lock on Windows keeps readers out too
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise OSError(
            f"another run is writing to {path}. Wait until it ends, or save to another file."
        ) from None
    except OSError as error:
        warn(f"{path} can't be locked ({error.strerror}), so take care that no other run writes to it.")


def _close_in_child() -> None:
    """A forked worker would hold the lock for as long as it lives."""
    for file in list(_open_files):
        file.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_in_child)
