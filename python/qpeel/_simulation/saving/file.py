"""The file behind `save=`: one writer, who only ever appends whole rows."""

from __future__ import annotations

import io
import os
import stat
import sys
import weakref
from collections import defaultdict

from ..._checks.doubts import warn
from ..running.tally import Tally
from .rows import COLUMNS, HEADER, Row, is_torn, split
from .works import NewerFormatError, SavedWork

_open_files: weakref.WeakSet[io.FileIO] = weakref.WeakSet()


class SavedRun:
    """Opens, locks and reads a file. It changes nothing until the first row is appended."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = os.fspath(path)
        if os.path.exists(self.path) and not stat.S_ISREG(os.stat(self.path).st_mode):
            raise ValueError(f"results can only be saved to an ordinary file, and {self.path} isn't one.")
        self._file = io.FileIO(self.path, "a+")
        _open_files.add(self._file)
        self._totals: dict[SavedWork, list[Tally]] = {}
        self._is_whole = True
        self._sound_bytes: int | None = None
        self._preamble = ""
        try:
            _lock(self._file, self.path)
            self._read()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def works(self) -> list[SavedWork]:
        return list(self._totals)

    def totals(self, work: SavedWork) -> list[Tally]:
        """The running totals, from shot 0 to the end of each of the work's rows."""
        return list(self._totals.get(work, []))

    def append(self, work: SavedWork, total: Tally) -> None:
        """Saves what a running total has that the file doesn't have yet."""
        totals = self._totals.setdefault(work, [])
        saved = totals[-1] if totals else Tally()
        if total.shots <= saved.shots or not self._is_whole:
            return
        data = (self._preamble + Row(work, saved.shots, total - saved).line()).encode()
        # After a full disk or a Ctrl-C in here, another row might follow half a line, or repeat one.
        self._is_whole = False
        try:
            if self._sound_bytes is not None:
                self._file.truncate(self._sound_bytes)
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.path) from None
        totals.append(total)
        self._sound_bytes, self._preamble, self._is_whole = None, "", True

    def _read(self) -> None:
        self._file.seek(0)
        start = self._file.read(1024)
        if HEADER.encode().startswith(start):
            self._sound_bytes, self._preamble = 0, HEADER
            return
        if not _is_header(start.splitlines()[0]):
            raise ValueError(
                f"{self.path} isn't a run that qpeel saved, or its columns, separator or encoding have been "
                f"changed: it should start {HEADER.strip()} in UTF-8. It was left as it is. "
                "Restore the original, or save to another file."
            )
        content = start + self._file.readall()
        lines = content.splitlines()
        if not content.endswith((b"\n", b"\r")):
            # After a power cut, what was being written may read as zeros.
            tail = lines[-1].rstrip(b"\0").decode(errors="replace")
            if not tail or is_torn(tail):
                self._sound_bytes = len(content) - len(lines.pop())
            else:
                self._preamble = "\n"
        rows = defaultdict(list)
        for number, line in enumerate(lines[1:], 2):
            if line.strip(b", \t"):
                row = self._parse(number, line)
                rows[row.work].append((row.first, number, row))
        for work, found in rows.items():
            total, totals = Tally(), self._totals.setdefault(work, [])
            for first, number, row in sorted(found):
                if first < total.shots:
                    raise self._refusal(number, "it repeats shots that another row has")
                if first > total.shots:
                    raise self._refusal(number, f"no row has shots {total.shots} to {first - 1} before it")
                totals.append(total := total + row.tally)

    def _parse(self, number: int, line: bytes) -> Row:
        try:
            return Row.parse(line.decode())
        except UnicodeDecodeError:
            raise self._refusal(number, "it isn't UTF-8") from None
        except NewerFormatError as error:
            raise self._refusal(number, str(error), "Upgrade qpeel") from None
        except ValueError as error:
            raise self._refusal(number, str(error)) from None

    def _refusal(self, number: int, reason: str, remedy: str = "Restore the original") -> ValueError:
        return ValueError(
            f"can't resume from {self.path}, line {number}: {reason}. The file was left as it is. "
            f"{remedy}, or save to another file."
        )


def _is_header(line: bytes) -> bool:
    try:
        return split(line.decode("utf-8-sig")) == COLUMNS
    except ValueError:
        return False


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
