"""A class or function in a user's file, which a scenario's key names as "FILE.py:OBJECT"."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from hil.errors import SettingError, suggestion
from hil.text_files import read_text


@dataclass(frozen=True)
class OwnCode:
    key: str
    file: Path
    attribute: str

    @classmethod
    def named(cls, key: str, value: str, folder: Path) -> Self | None:
        """None if the value is not of that form."""
        file, _, attribute = value.rpartition(":")
        fits = file.lower().endswith(".py") and attribute.isidentifier()
        return cls(key, folder / file, attribute) if fits else None

    @property
    def reference(self) -> str:
        return f"{self.file}:{self.attribute}"

    def loaded(self) -> Any:
        """Run the file afresh, and return the object."""
        if not os.path.isfile(self.file):  # noqa: PTH113  (Path raises for a name that is too long)
            raise SettingError(
                f"{self.key}: there is no file {self.file}; paths start at the scenario's"
            )
        name = f"gyrosail_{self.key.partition('.')[0]}_{self.file.stem}"
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(self.file)
        with self.running():
            # Compiled from the source each time, since a cached copy can miss a quick edit.
            exec(compile(self._source(), self.file, "exec"), vars(module))
        if not hasattr(module, self.attribute):
            defined = [name for name in vars(module) if not name.startswith("_")]
            hint = suggestion(self.attribute, defined) if defined else "it defines nothing"
            raise SettingError(f"{self.key}: {self.file} has no {self.attribute}; {hint}")
        return getattr(module, self.attribute)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Let the file import its neighbours, and report its errors as bad input."""
        sys.path.append(str(self.file.parent))
        try:
            yield
        except SettingError:
            raise
        except (Exception, SystemExit) as error:
            raise SettingError(f"{self.key}: {self.located(error)}") from error
        finally:
            sys.path.remove(str(self.file.parent))

    def located(self, error: BaseException) -> str:
        """The error, with the last line of the file that it passed through."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename) == self.file]
        place = f"{self.file}, line {lines[-1]}" if lines else str(self.file)
        return f"{type(error).__name__}: {error} ({place})"

    def _source(self) -> bytes | str:
        """Python heeds a declared encoding by itself, but cannot read UTF-16 or UTF-32."""
        data = self.file.read_bytes()
        return read_text(self.file) if b"\0" in data else data
