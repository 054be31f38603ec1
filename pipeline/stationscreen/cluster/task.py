"""What the cluster can run."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Task(ABC, Generic[Item, Result]):
    """A function of a batch of items. Its attributes are the context that all batches share.

    It is pickled along with each batch, so it should be small.
    """

    @abstractmethod
    def run(self, batch: Sequence[Item]) -> Result:
        """The work itself, on a worker. Its result must not depend on how items are batched."""

    @abstractmethod
    def seconds(self, item: Item) -> float:
        """A rough cost, for sizing batches."""

    def size(self, item: Item) -> int:
        """How many numbers an item adds to a message."""
        return 1

    def warm_up(self) -> None:
        """Whatever a process does once, which should not count in a batch's time."""
