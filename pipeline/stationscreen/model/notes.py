"""What reading and cleaning say of their own work."""

from typing import Literal, Self

NoteKind = Literal["remark", "omission"]
"""An omission says that part of the input was left out, so the report shows it as a caution."""


class Note(str):
    """A sentence, with its kind."""

    kind: NoteKind

    def __new__(cls, text: str, kind: NoteKind = "remark") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note
