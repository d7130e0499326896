"""Tasks in other processes, which may build on each other's results and keep the run's clock."""

import itertools
import math
import uuid
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from rngcheck.deadline import Wait, current_limits, interruptible
from rngcheck.engine.orders import Answer, Order, Sender
from rngcheck.engine.parcels import Parcel, parcel_of
from rngcheck.errors import InputError
from rngcheck.generators import clock

Content = TypeVar("Content")
#: A submitted task. Dask keeps its result on a worker for as long as this is held.
Node = Any

# The most results that one task merges.
FAN_IN = 8
_POLL_SECONDS = 0.1


class TaskGraph:
    """Close it to cancel what has not started.

    Tasks must be pure and leave their inputs as they are: when a worker dies, Dask runs again
    whatever led to the results that were lost. A pool keeps no results, so there the tasks that
    have inputs run in this process.
    """

    def __init__(self, executor: Any) -> None:
        self.executor, self.is_dask = executor, not isinstance(executor, Executor)
        self._sender = Sender(is_on_their_machine=isinstance(executor, ProcessPoolExecutor))
        self._cleanup = ExitStack()
        self._submitted: weakref.WeakSet[Any] = weakref.WeakSet()
        self._order, self._credited = itertools.count(), 0.0

    def share(self, content: Content) -> Parcel[Content]:
        return parcel_of(content, self.executor, self._cleanup)

    def held(self, content: Any) -> Node:
        """A node whose result is `content`."""
        if self.is_dask:
            return self.submit(Parcel.open, self.share(content))
        return _Deferred(lambda: content, (), ())

    def submit(
        self, function: Callable[..., Any], *arguments: Any, inputs: Sequence[Node] = ()
    ) -> Node:
        """`function(*arguments, *results of the inputs)`. Earlier tasks go first."""
        if inputs and not self.is_dask:
            return _Deferred(function, arguments, inputs)
        order = Order(self._sender, function, arguments)
        key = f"{function.__name__.strip('_')}-{uuid.uuid4().hex}"
        options = {"key": key, "priority": -next(self._order)} if self.is_dask else {}
        future = self.executor.submit(order.carry_out, *inputs, **options)
        self._submitted.add(future)
        return future

    def merged(
        self, merge: Callable[..., Any], *arguments: Any, nodes: list[Node], most: int = 1
    ) -> list[Node]:
        """Merge neighbours in a tree until at `most` so many nodes are left."""
        while len(nodes) > most:
            groups = [nodes[at : at + FAN_IN] for at in range(0, len(nodes), FAN_IN)]
            nodes = [self.submit(merge, *arguments, inputs=group) for group in groups]
        return nodes

    def result(self, node: Node, may_hang: bool = True) -> Any:
        """Raises OutOfTime if the clock broke off the task, or one that it builds on.

        Unless it `may_hang`, the task is our own work, of which no length is suspicious.
        """
        if isinstance(node, _Deferred):
            return node.computed(partial(self.result, may_hang=may_hang))
        began = clock.now()
        with waiting_for_a_worker(may_hang):
            while self.is_dask and not self._is_done_in_time(node):
                self._ask_the_workers(began)
            answer: Answer = node.result()
        self._credit(answer.compiling, began)
        if answer.cut is not None:
            raise answer.cut
        return answer.value

    def clear_queue(self) -> None:
        """Cancel what a pool has not started. Dask drops by itself what no node leads to."""
        for future in () if self.is_dask else list(self._submitted):
            future.cancel()

    def close(self) -> None:
        self.clear_queue()
        for future in list(self._submitted) if self.is_dask else ():
            future.release()
        self._cleanup.close()

    def _is_done_in_time(self, future: Any) -> bool:
        limits = current_limits()
        if limits is None or limits.ends is None:
            return True
        with suppress(TimeoutError):
            future.result(max(limits.ends - clock.now(), _POLL_SECONDS))
        return bool(future.done())

    def _ask_the_workers(self, waiting_since: float) -> None:
        """Why they are late: they may be compiling, or the subject may hang."""
        for compiling, hang in self.executor.run(self._sender.news, on_error="ignore").values():
            self._credit(compiling, waiting_since)
            if limits := current_limits():
                limits.hang = limits.hang or hang

    def _credit(self, compiling: float, waiting_since: float) -> None:
        """Time spent waiting for a worker that was compiling does not count."""
        seconds = max(min(compiling - self._credited, clock.now() - waiting_since), 0)
        clock.turn_back(seconds)
        self._credited += seconds


@contextmanager
def waiting_for_a_worker(may_hang: bool = True) -> Iterator[None]:
    """The clock can break off this wait, and a worker's death is an InputError."""
    role = "a worker" if may_hang else ""
    try:
        with interruptible(Wait(role, first_answer=math.inf, is_for_worker=True)):
            yield
    except Exception as error:
        if not isinstance(error, BrokenExecutor) and type(error).__name__ != "KilledWorker":
            raise
        raise InputError(
            "a worker died: the subject crashed it, or there is too little memory"
        ) from error


class _Deferred:
    """Runs here, when its result is first needed."""

    def __init__(
        self, function: Callable[..., Any], arguments: Sequence[Any], inputs: Sequence[Node]
    ) -> None:
        self.function, self.arguments, self.inputs = function, arguments, inputs
        self.is_done, self.value = False, None

    def computed(self, result_of: Callable[[Node], Any]) -> Any:
        if not self.is_done:
            self.value = self.function(*self.arguments, *map(result_of, self.inputs))
            self.is_done, self.inputs = True, ()
        return self.value
