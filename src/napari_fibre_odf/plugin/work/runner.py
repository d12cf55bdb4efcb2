"""Work off the GUI thread, with progress and cancelling.

Workers touch nothing of Qt: a timer collects what they leave behind. So a dock that is closed
mid-run has no signal left to be called on, and a cancelled task's answer is never collected.
"""

import logging
import threading
from collections import defaultdict, deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from qtpy.QtCore import QObject, QTimer

from ..._compiling import is_compiling
from ..._resources import shortage
from ...io.images import plugins
from ..state.session import Session, Status

_POLL_MS = 10
_COMPILING = "Compiling for this computer: a few seconds, and only the first time."
_log = logging.getLogger(__name__)


class Cancelled(BaseException):
    """Unwinds a worker. Not an Exception, so that no handler on the way takes it for a fault."""


class Task:
    """A worker's handle on its own run."""

    def __init__(
        self, done: Callable[[Any], object], failed: Callable[[Exception], object]
    ) -> None:
        self.done, self.failed = done, failed
        self.fraction = 0.0
        self.cancelled = False
        self.calls: deque[Callable[[], object]] = deque()
        self.outcome: tuple[Any, Exception | None] | None = None

    def progress(self, fraction: float) -> None:
        """Record how far the work is, or stop it if nobody wants it any more."""
        if self.cancelled or not threading.main_thread().is_alive():
            raise Cancelled
        self.fraction = fraction

    def post(self, call: Callable[[], object]) -> None:
        """Have `call` made on the GUI thread, unless the task is cancelled first."""
        self.calls.append(call)

    def call(self, function: Callable[[], Any]) -> Any:
        """Wait for `function` to be called on the GUI thread, and return or raise as it does."""
        answer: Future[Any] = Future()

        def call() -> None:
            try:
                answer.set_result(function())
            except Exception as error:
                answer.set_exception(error)

        self.post(call)
        while not wait([answer], _POLL_MS / 100).done:
            self.progress(self.fraction)
        return answer.result()


def sentence(error: Exception) -> str:
    """What to tell the user about `error`."""
    if not isinstance(error, ValueError) and (lack := shortage(error)):
        return lack
    if isinstance(error, ValueError | OSError):
        return str(error)
    _log.debug("Unexpected error", exc_info=error)
    return f"That failed unexpectedly ({type(error).__name__}: {error}). Please report it."


def single_shot(parent: QObject, action: Callable[[], object]) -> QTimer:
    """A timer that calls `action` once after each ``start``, and ends with `parent`."""
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.timeout.connect(action)
    return timer


class Runner(QObject):
    """Runs one task at a time for each kind of work. A new task replaces the one before."""

    def __init__(self, session: Session, parent: Any) -> None:
        super().__init__(parent)
        self._session = session
        self._tasks: dict[str, Task] = {}
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._timer = QTimer(self)
        self._timer.setInterval(_POLL_MS)
        self._timer.timeout.connect(self._collect)

    def is_running(self, work: str | None = None) -> bool:
        return bool(self._tasks) if work is None else work in self._tasks

    def start(
        self,
        work: str,
        function: Callable[[Task], Any],
        done: Callable[[Any], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Run `function` on a thread, then `done` or `failed` on this one.

        Without `failed`, an error becomes the status of `work`.
        """
        self.cancel(work)
        task = self._tasks[work] = Task(done, failed or (lambda error: self.fail(work, error)))
        self._session.report(work, Status(progress=0.0))
        arguments = (task, function, self._turns[work])
        try:
            threading.Thread(target=_run, args=arguments, name=f"fibre-odf {work}").start()
        except RuntimeError as error:  # The system has no thread to give.
            task.outcome = (None, error)
        self._timer.start()

    def fail(self, work: str, error: Exception) -> None:
        self._session.report(work, Status(sentence(error), is_problem=True))

    def cancel(self, work: str, text: str = "") -> None:
        if task := self._tasks.pop(work, None):
            task.cancelled = True
            self._session.report(work, Status(text))

    def interrupt(self, work: str) -> None:
        """Cancel at the user's wish, keeping what the task has delivered so far."""
        self._collect()
        self.cancel(work, "Cancelled.")

    def abandon(self) -> None:
        """Stop all work and tell nobody: safe even once Qt has deleted the dock."""
        for task in self._tasks.values():
            task.cancelled = True
        self._tasks.clear()

    def cancel_all(self) -> None:
        for work in list(self._tasks):
            self.cancel(work)

    def _collect(self) -> None:
        for work, task in list(self._tasks.items()):
            outcome = task.outcome  # Read first, so that no call posted before it is missed.
            while task.calls and not task.cancelled:
                task.calls.popleft()()
            if task.cancelled:
                continue
            if outcome is None:
                why = _COMPILING if is_compiling() else ""
                self._session.report(work, Status(why, progress=task.fraction))
                continue
            del self._tasks[work]
            self._session.report(work, Status())
            value, error = outcome
            task.done(value) if error is None else task.failed(error)
        if not self._tasks:
            self._timer.stop()


def _run(task: Task, function: Callable[[Task], Any], turn: threading.Lock) -> None:
    plugins.caller.set(task.call)
    with turn:  # The task that this one replaces lets go of the cores first.
        try:
            task.progress(0.0)
            task.outcome = (function(task), None)
        except Cancelled:
            pass
        except Exception as error:
            task.outcome = (None, error)
