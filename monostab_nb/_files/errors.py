"""Why a table gives no matrix. Each step adds what it knows, and the words come last."""

from dataclasses import dataclass
from typing import ClassVar


@dataclass(eq=False)
class TableError(ValueError):
    advice: ClassVar[str] = ""

    cause: str
    # The range of a smaller piece of the table that would be a matrix.
    square_piece: str | None = None
    may_be_links: bool = False

    def __str__(self) -> str:
        piece = f'. One square block is cells="{self.square_piece}"' if self.square_piece else ""
        links = "; if each row is a link, give edges=True" if self.may_be_links else ""
        return f"{self.cause}{self.advice}{piece}{links}"


class BlankError(TableError):
    """A cell without a number may belong to the matrix."""

    advice = "; if empty cells mean zero, give empty=0"
