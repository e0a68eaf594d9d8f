"""Read text however it was saved, and write it without ever leaving half a file."""

import codecs
import os
from pathlib import Path


def decode(content: bytes) -> str:
    """UTF-8, or UTF-16 or UTF-32 where the first bytes say so. Raises `UnicodeDecodeError`."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if content.startswith(tuple(start.encode(encoding) for start in "\ufeff{")):
            return content.decode(encoding).removeprefix("\ufeff")
    return content.removeprefix(codecs.BOM_UTF8).decode("utf-8")


def write_text(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}.draft")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
