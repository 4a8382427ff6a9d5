"""Thread pools and thread-local storage, made of the scheduler's tasks."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Any

from greenlet import GreenletExit, getcurrent

from tests.simulation.scheduler import Action, Scheduler, Unsupported


class TaskFuture(Future):
    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__()
        self._scheduler = scheduler
        self._wakers: list[Action] = []

    def fulfil(self, work: Action) -> None:
        try:
            self.set_result(work())
        except (GreenletExit, Unsupported):
            raise
        except BaseException as error:
            self.set_exception(error)
        for wake in self._wakers:
            wake()

    def wait(self, timeout: float | None = None) -> None:
        if not self.done():
            self._scheduler.wait(timeout, self._wakers)

    def result(self, timeout: float | None = None) -> Any:
        self.wait(timeout)
        return super().result(0)


class TaskPool:
    """A `ThreadPoolExecutor` with no limit on its workers."""

    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._futures: list[TaskFuture] = []

    def submit(self, work: Callable[..., Any], *arguments: Any, **keywords: Any) -> TaskFuture:
        future = TaskFuture(self._scheduler)
        self._futures.append(future)
        self._scheduler.spawn(
            lambda: future.fulfil(lambda: work(*arguments, **keywords)), getcurrent().process
        )
        return future

    def map(self, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
        futures = [self.submit(work, item) for item in items]
        return (future.result() for future in futures)

    def __enter__(self) -> "TaskPool":
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._futures:
            future.wait()


class TaskLocal:
    """A `threading.local`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return getcurrent().locals[self, name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        getcurrent().locals[self, name] = value
